"""Chooses the recipients of the operator's drills and notices, and queues their messages a few hundred at a time."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pipeline.accounts.enrolment import Enroller
from pipeline.areas.catalogue import Catalogue
from pipeline.base.waiting import poll
from pipeline.matching.broadcast import Broadcast
from pipeline.matching.destination import WEBHOOK, Route, destination_of
from pipeline.store.messages import broadcasts, outbox
from pipeline.store.messages.broadcasts import SentBroadcast
from pipeline.store.operations import console_log
from pipeline.store.operations.console_log import Action
from pipeline.store.subscribers import sites, subscriptions
from pipeline.store.subscribers.sites import Silence, Site
from pipeline.store.subscribers.subscriptions import Source

NO_DRILLS = "no_drills"
_AT_ONCE = 200  # Destinations in one transaction. It is exclusive, so bulletins wait for it.
_POLL_SECONDS, _REST_SECONDS = 1, 0.05


@dataclass
class Selection:
    """Whom a broadcast would reach."""

    recipients: dict[str, list[str]] = field(default_factory=dict)  # Subscription ids, by destination key.
    channels: dict[str, str] = field(default_factory=dict)  # By destination key.
    sites: set[str] = field(default_factory=set)
    left_out: Counter[str] = field(default_factory=Counter)  # Subscriptions that were chosen, by why they get nothing.


def chosen(broadcast: Broadcast, candidates: list[Site], catalogue: Catalogue) -> Iterator[Site]:
    near = catalogue.overlapping(broadcast.areas)
    for site in candidates:
        if (
            (broadcast.residents or site.source != Source.WEB)
            and (not broadcast.tags or not set(broadcast.tags).isdisjoint(site.tags))
            and (not broadcast.areas or not near.isdisjoint(site.areas))
        ):
            yield site


def objection(broadcast: Broadcast, site: Site, channel: str, silence: Silence | None) -> str | None:
    """Why a chosen site gets nothing on this channel. A program never gets a drill that it has not asked for."""
    if silence and silence is not Silence.FAILING:
        return silence
    read_by_people = channel != WEBHOOK or "format" in site.fields["webhook"]
    asked = site.fields.get("drills") or (broadcast.all_staff and read_by_people and site.source != Source.WEB)
    return NO_DRILLS if broadcast.scenario and not asked else None


@dataclass
class Broadcaster:
    """The messages use the queues for notices, so they are never merged with an alert and never delay one."""

    enroller: Enroller

    async def select(self, broadcast: Broadcast) -> Selection:
        selection, after = Selection(), ""
        async with self.enroller.database.read() as db:
            silences = await sites.silences(db)
            while page := await sites.page(db, after, 5000):
                await asyncio.to_thread(self._add, selection, broadcast, page, silences)
                after = page[-1].id
        return selection

    def _add(
        self,
        selection: Selection,
        broadcast: Broadcast,
        page: list[Site],
        silences: Mapping[str, Mapping[str, Silence]],
    ) -> None:
        for site in chosen(broadcast, page, self.enroller.catalogue):
            for channel, key in site.keys.items():
                if cause := objection(broadcast, site, channel, silences.get(site.id, {}).get(channel)):
                    selection.left_out[cause] += 1
                    continue
                selection.recipients.setdefault(key, []).append(site.id)
                selection.channels[key] = channel
                selection.sites.update([site.label] * (site.source != Source.WEB))

    async def send(self, id_: str, broadcast: Broadcast, selection: Selection, action: Action) -> None:
        """Stores the broadcast and queues its first messages. A second call with the same id sends nothing."""
        sent = SentBroadcast(id_, self.enroller.clock().timestamp(), broadcast)
        async with self.enroller.database.write() as db:
            if await broadcasts.add(db, sent, selection.recipients):
                await console_log.record(db, action)
        await self.step()

    async def run(self, stop: asyncio.Event) -> None:
        await poll(self.step, stop, "queueing a drill or a notice", idle=_POLL_SECONDS, busy=_REST_SECONDS)

    async def step(self) -> bool:
        async with self.enroller.database.read() as db:
            if not (id_ := await broadcasts.unfinished(db)):
                return False
        async with self.enroller.changing() as db:
            (sent,), due = await broadcasts.find(db, id_), await broadcasts.unqueued(db, id_, _AT_ONCE)
            own: dict[str, list[Route]] = {}
            for route in await subscriptions.routes_to(db, due):  # Someone may have unsubscribed meanwhile.
                if not route.fallback and route.subscription.id in due[route.key]:
                    own.setdefault(route.key, []).append(route)
            moment = datetime.fromtimestamp(sent.at, UTC)
            notices = [
                (destination_of(*routes), sent.broadcast.notification(routes, moment)) for routes in own.values()
            ]
            await outbox.enqueue_notices(db, notices, sent.at, id_)
            await broadcasts.mark_queued(db, id_, due)
        return True
