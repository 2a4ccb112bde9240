"""The operator's own subscriptions, read quickly enough to list tens of thousands, and what silences any of them."""

import asyncio
import json
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Subquery, exists, func, literal, select, text, union_all
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.areas.lost import LostAreas
from pipeline.matching.audience import Interest
from pipeline.matching.destination import CHANNELS, EMAIL, PUSH, WEBHOOK
from pipeline.store.subscribers import lost_areas
from pipeline.store.subscribers.subscriptions import Source
from pipeline.store.tables import destinations, optout_exceptions, optouts, subscriptions
from pipeline.subscriptions.model import Subscription

MOST_LISTED = 50_000
_c, _d = subscriptions.c, destinations.c
_OPERATORS = _c.source != Source.WEB.value
_NAMED = _c.content.contains('"name":')
_INTEREST_DEFAULTS = {name: Subscription.model_fields[name].default for name in ("min_severity", "hazards", "drills")}
FALLBACK = "fallback"


class Site(NamedTuple):
    """A subscription as its row has it, without the cost of validating it."""

    id: str
    source: str
    changed_at: float
    email_key: str | None
    webhook_key: str | None
    fallback_key: str | None
    areas: tuple[str, ...]  # With a successor in place of each lost area.
    fields: dict[str, Any]  # Those that differ from their defaults.

    @property
    def label(self) -> str:
        return str(self.fields.get("name") or self.id)

    @property
    def tags(self) -> list[str]:
        return list(self.fields.get("tags", ()))

    @property
    def interest(self) -> Interest:
        return Interest.model_validate(_INTEREST_DEFAULTS | self.fields | {"areas": self.areas, "fallback": False})

    @property
    def keys(self) -> dict[str, str]:
        """By channel, the keys of its own destinations."""
        own = {EMAIL: self.email_key, PUSH if "push" in self.fields else WEBHOOK: self.webhook_key}
        return {channel: key for channel, key in own.items() if key}


class Listing(NamedTuple):
    sites: list[Site]
    left_out: int = 0  # Past `MOST_LISTED`, only that many are listed, and only those that have a name.


async def listed(db: AsyncConnection) -> Listing:
    """The subscriptions from files, the API and the console."""
    total = await db.scalar(select(func.count()).where(_OPERATORS)) or 0
    found = await _read(db, MOST_LISTED, _OPERATORS, *[_NAMED] * (total > MOST_LISTED))
    return Listing(found, max(0, total - len(found)))


async def count_for_mailbox(db: AsyncConnection, key: str) -> int:
    return await db.scalar(select(func.count()).where(_c.email_key == key, _OPERATORS)) or 0


async def page(db: AsyncConnection, after: str, most: int) -> list[Site]:
    """Subscriptions from every source, in the order of their ids."""
    return await _read(db, most, _c.id > after)


async def _read(db: AsyncConnection, most: int, *conditions: ColumnElement[bool]) -> list[Site]:
    query = select(_c.id, _c.source, _c.changed_at, _c.email_key, _c.webhook_key, _c.fallback_key, _c.content)
    rows = (await db.execute(query.where(*conditions).order_by(_c.id).limit(most))).all()
    return await asyncio.to_thread(_parsed, rows, await lost_areas.read(db))


def _parsed(rows: Sequence[Sequence[Any]], lost: LostAreas) -> list[Site]:
    contents = json.loads(f"[{','.join(row[-1] for row in rows)}]")
    follow = lost.follow if lost.by_ref else tuple
    return [
        Site._make((*row[:-1], follow(fields["areas"]), fields)) for row, fields in zip(rows, contents, strict=True)
    ]


class Silence(StrEnum):
    """Why a subscription's messages do not arrive. Of two causes, the earlier one is reported."""

    PAUSED = "paused"
    UNSUBSCRIBED = "unsubscribed"
    UNCONFIRMED = "unconfirmed"
    DISABLED = "disabled"
    FAILING = "failing"
    FALLBACK_STOPPED = "fallback_stopped"
    NEVER_MATCHES = "never_matches"  # Its filters let nothing through. The store cannot tell that by itself.


def _silenced() -> Subquery:
    """Each part starts from a short list or a partial index, so a million healthy subscriptions cost little."""
    flagged = text("(paused OR unconfirmed)")  # Exactly as in the index.
    stopped = select(optouts.c.key)
    excepted = exists().where(optout_exceptions.c.subscription_id == _c.id, optout_exceptions.c.key == _c.email_key)
    disabled = select(_d.key).where(_d.disabled.is_not(None))
    failing = select(_d.key).where(_d.failing_since.is_not(None), _d.disabled.is_(None))
    parts: list[tuple[Silence, str, list[Any]]] = [
        (Silence.PAUSED, "", [flagged, _c.paused]),
        (Silence.UNCONFIRMED, EMAIL, [flagged, _c.unconfirmed]),
        (Silence.UNSUBSCRIBED, EMAIL, [_c.email_key.in_(stopped), ~excepted, _OPERATORS]),
        (Silence.FALLBACK_STOPPED, FALLBACK, [_c.fallback_key.in_(stopped.union_all(disabled))]),
    ]
    for channel, key in ((EMAIL, _c.email_key), (WEBHOOK, _c.webhook_key)):
        parts += [(Silence.DISABLED, channel, [key.in_(disabled)]), (Silence.FAILING, channel, [key.in_(failing)])]
    return union_all(
        *(
            select(
                _c.id, _c.source, _c.content, literal(cause.value).label("cause"), literal(channel).label("channel")
            ).where(*conditions)
            for cause, channel, conditions in parts
        )
    ).subquery()


_SILENCED = _silenced()


async def silences(db: AsyncConnection) -> dict[str, dict[str, Silence]]:
    """By subscription and then by channel, why nothing arrives. A paused one has that cause for every channel."""
    found: dict[str, dict[str, Silence]] = {}
    rows = await db.execute(select(_SILENCED.c.id, _SILENCED.c.cause, _SILENCED.c.channel))
    for id_, cause, channel in sorted(rows, key=lambda row: list(Silence).index(row[1])):
        for each in [channel] if channel else CHANNELS:
            found.setdefault(id_, {}).setdefault(each, Silence(cause))
    return found


class Silenced(NamedTuple):
    cause: Silence
    subscriptions: int
    first: list[str]  # The names of a few.


async def count_silenced(db: AsyncConnection, named: int) -> list[Silenced]:
    """Residents are left out, because they pause and unsubscribe as they please."""
    c, found = _SILENCED.c, []
    ours = c.source != Source.WEB.value
    counts = dict((await db.execute(select(c.cause, func.count(c.id.distinct())).where(ours).group_by(c.cause))).all())
    for cause in (cause for cause in Silence if cause in counts):
        rows = await db.execute(select(c.id, c.content).where(ours, c.cause == cause.value).limit(named))
        names = dict.fromkeys(json.loads(content).get("name") or id_ for id_, content in rows)
        found.append(Silenced(cause, counts[cause], list(names)))
    return found
