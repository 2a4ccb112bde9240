"""Gives an uploaded row the id of the stored subscription that it stands for, wherever the row has moved to.

Two sites called 本店 are read as 本店 and 本店#2, in the order of their rows. Answers and reminders belong to an id, so
sorting the sheet must not swap them.
"""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pipeline.subscriptions.model import Subscription

_COUNT = re.compile(r"#\d+$")


class _Likeness(NamedTuple):
    """Subscriptions are compared within a group: those with one name or, if the sheet gives ids, one id."""

    group: tuple[str, str]
    areas: tuple[str, ...] | None
    destination: tuple[str | None, str | None] | None

    def loosened(self, step: int) -> "_Likeness | None":
        """The same place and reader, then the same place, and then the same reader. The last two need a name or id."""
        if step and not self.group[1]:
            return None
        return (self, self._replace(destination=None), self._replace(areas=None))[step]


def with_stored_ids(
    uploaded: Sequence[Subscription], made_ids: Collection[str], stored: Mapping[str, str], replacing: bool
) -> list[Subscription]:
    """`stored` has each subscription's JSON by id. A sheet that only adds never takes a site away from its place."""
    listed = {each.id for each in uploaded}
    new = {each.id: _of_uploaded(each, each.id in made_ids, listed) for each in uploaded}
    given = {likeness.group for likeness in new.values()}
    old = {id_: _of_stored(id_, content, given) for id_, content in stored.items()}
    ids = {id_: id_ for id_, likeness in new.items() if old.get(id_) == likeness}
    for step in range(3 if replacing else 2):
        free: dict[_Likeness | None, list[str]] = {}
        for id_ in sorted(old.keys() - ids.values(), reverse=True):
            free.setdefault(old[id_].loosened(step), []).append(id_)
        for id_, likeness in new.items():
            if id_ not in ids and (wanted := likeness.loosened(step)) and free.get(wanted):
                ids[id_] = free[wanted].pop()
    claimed = {*ids.values(), *(stored.keys() & made_ids)}
    taken, counts = {*stored, *new}, dict[str, int]()
    for id_ in (id_ for id_ in new if id_ not in ids and id_ in claimed):
        ids[id_], base = id_, _COUNT.sub("", id_)[:190]
        while ids[id_] in taken:
            counts[base] = counts.get(base, 1) + 1
            ids[id_] = f"{base}#{counts[base]}"
        taken.add(ids[id_])
    return [
        each if ids.get(each.id, each.id) == each.id else each.model_copy(update={"id": ids[each.id]})
        for each in uploaded
    ]


def _of_uploaded(new: Subscription, made: bool, listed: Collection[str]) -> _Likeness:
    base = _COUNT.sub("", new.id)  # A row's further mailboxes have its id with a count.
    group = ("name", new.name or "") if made else ("id", base if base in listed else new.id)
    return _Likeness(group, new.areas, (new.email, new.webhook.url.get_secret_value() if new.webhook else None))


def _of_stored(id_: str, content: str, groups: Collection[tuple[str, str]]) -> _Likeness:
    fields, by_id = json.loads(content), [("id", id_), ("id", _COUNT.sub("", id_))]
    group = next((each for each in by_id if each in groups), ("name", fields.get("name") or ""))
    return _Likeness(group, tuple(fields["areas"]), (fields.get("email"), fields.get("webhook", {}).get("url")))
