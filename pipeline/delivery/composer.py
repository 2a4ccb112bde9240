"""Turns planned notifications into what one destination is sent. Destinations in the same position share the work."""

import asyncio
import secrets
from collections import OrderedDict
from collections.abc import Callable, Coroutine, Hashable, Sequence
from typing import Any, NamedTuple

from pipeline.alerts.model import Change
from pipeline.base.threads import in_thread_if
from pipeline.delivery.digester import Digester
from pipeline.matching.destination import Style
from pipeline.matching.difference import Reader, without_stray_endings
from pipeline.matching.knowledge import Knowledge
from pipeline.matching.notification import Notification
from pipeline.matching.split import Split
from pipeline.store.bulletins import journal
from pipeline.store.messages.claims import Claim
from pipeline.store.messages.contents import notification_contents

_KEPT = 512
_DIGEST_SECONDS = 10  # How long a merged message is shared before what is in force is read again.
_INLINE_ALERTS = 100  # A comparison of more alerts than this is made off the event loop.
_AHEAD_SECONDS = 2 * 3600  # A bulletin can be dated somewhat later than it is processed.


class PreparedMessage(NamedTuple):
    """A notification, and each form of it that a channel has rendered."""

    notification: Notification
    contents: dict[Style, asyncio.Future[Any]]


class Draft(NamedTuple):
    """What to send, and what the destination will know once it has accepted that."""

    message: PreparedMessage | None  # None if there is nothing new to say.
    knowledge: Knowledge
    sent_id: int | None = None  # If the message is not the planned one, the id under which the history keeps it.


class Composer:
    def __init__(self, digester: Digester) -> None:
        self._digester, self._database, self._catalogue = digester, digester.database, digester.catalogue
        self._drafts: OrderedDict[Hashable, asyncio.Task[Draft]] = OrderedDict()

    def clear(self) -> None:
        """After an unexpected error, so that no failed result is used again."""
        self._drafts.clear()

    async def fitted(self, claim: Claim, knowledge: Knowledge, notification_id: int, planned: PreparedMessage) -> Draft:
        """One planned message, for a destination that has this knowledge."""

        async def make() -> Draft:
            notification = planned.notification
            if notification.notice and not notification.snapshot:
                return Draft(planned, knowledge)
            said, after = await self._compare(claim, knowledge, notification, certain=True)
            if said is None or said is notification:
                return Draft(planned if said else None, after)
            return Draft(PreparedMessage(said, {}), after, secrets.randbits(63))

        return await self._shared((notification_id, knowledge.id, claim.audience_id, claim.destination.personal), make)

    async def merged(
        self, claim: Claim, knowledge: Knowledge, waited: Sequence[Notification], count: int, first: Draft | None = None
    ) -> Draft:
        """One message in place of the first `count` of the queue. `waited` are those, fitted already.

        `first` is the first of them as it would go alone. It is used if merging changes nothing, as it may be rendered.
        """

        async def make() -> Draft:
            size = len(knowledge.real) + sum(len(each.changes) + len(each.in_force) for each in waited)
            kept = without_stray_endings(waited, knowledge, self._catalogue)
            said = await in_thread_if(size > _INLINE_ALERTS, lambda: list(kept))
            digest = await self._digester.digest_for(said, claim.audience)
            alone = digest.model_copy(update={"held": claim.held, "merged": 0})
            if count == 1 and first and first.message and first.message.notification == alone:
                return first
            digest = digest.model_copy(update={"held": claim.held})
            reader = self._reader(claim, knowledge, digest)
            after = await in_thread_if(size + len(digest.in_force) > _INLINE_ALERTS, lambda: reader.after(digest))
            return Draft(PreparedMessage(digest, {}), after)

        period = self._digester.clock().timestamp() // _DIGEST_SECONDS
        key = "merged", period, claim.held, knowledge.id, claim.audience_id, *claim.notification_ids[:count]
        return await self._shared(key, make)

    async def part(self, claim: Claim, knowledge: Knowledge, whole: Notification, split: Split) -> Draft:
        def make() -> Draft:
            part = split.part(whole, self._catalogue)
            return Draft(PreparedMessage(part, {}), self._reader(claim, knowledge, whole).after(part))

        return await asyncio.to_thread(make)

    async def with_doubts(self, claim: Claim, notification_ids: Sequence[int]) -> Knowledge:
        """The destination's knowledge, given that it may have received these messages, which will not be sent again."""

        async def make() -> Draft:
            async with self._database.read() as db:
                contents = await notification_contents(db, notification_ids)
            knowledge = claim.knowledge
            for content in filter(None, map(contents.get, notification_ids)):
                notification = await asyncio.to_thread(Notification.model_validate_json, content)
                _, knowledge = await self._compare(claim, knowledge, notification, certain=False)
            return Draft(None, knowledge)

        key = "doubts", claim.knowledge.id, claim.audience_id, claim.destination.personal, *notification_ids
        return (await self._shared(key, make)).knowledge

    def _reader(self, claim: Claim, knowledge: Knowledge, planned: Notification) -> Reader:
        return Reader(knowledge, claim.audience, planned, self._catalogue, claim.destination.personal)

    async def _compare(
        self, claim: Claim, knowledge: Knowledge, planned: Notification, certain: bool
    ) -> tuple[Notification | None, Knowledge]:
        known, endings = knowledge.alerts(planned.drill), list[Change]()
        if planned.snapshot and known:
            since = min(each.reported_at for each in known).timestamp() - _AHEAD_SECONDS
            subjects = {each.alert.subject for each in known}
            async with self._database.read() as db:
                endings = await journal.endings(db, subjects, planned.drill, since, planned.snapshot.last_change)

        def compare() -> tuple[Notification | None, Knowledge]:
            reader = self._reader(claim, knowledge, planned)
            said = reader.difference(endings, in_hindsight=not certain)
            return said, reader.after(said, certain) if said else knowledge

        size = len(known) + len(planned.changes) + len(planned.in_force)
        return await in_thread_if(bool(planned.snapshot) or size > _INLINE_ALERTS, compare)

    async def _shared(self, key: Hashable, make: Callable[[], Coroutine[Any, Any, Draft]]) -> Draft:
        if (task := self._drafts.get(key)) is None:
            task = self._drafts[key] = asyncio.create_task(make())
            if len(self._drafts) > _KEPT:
                self._drafts.popitem(last=False)
        return task.result() if task.done() else await asyncio.shield(task)
