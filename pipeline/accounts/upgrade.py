"""Works out what each destination knows, for a store that was made before Keiho recorded that.

A destination is taken to know all that was delivered to it. The history of deliveries is kept only for a limited
time, so a destination also knows the alerts that it asks for and that began before its history does.
"""

import asyncio
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Alert, AlertSummary
from pipeline.areas.catalogue import NATION, Catalogue
from pipeline.base.clock import Clock
from pipeline.matching.audience import Audience
from pipeline.matching.difference import Reader
from pipeline.matching.knowledge import Knowledge, KnownAlert
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.matching.send_state import scoped
from pipeline.store.alerts import state
from pipeline.store.database import Database, batches
from pipeline.store.messages.contents import notification_contents
from pipeline.store.operations import metadata
from pipeline.store.subscribers import recipients, upgrading
from pipeline.store.subscribers.upgrading import Past

_AT_ONCE = 2000


async def work_out_knowledge(database: Database, catalogue: Catalogue, clock: Clock) -> None:
    """Returns once every destination is done. It can be interrupted, and several processes may run it together."""
    async with database.read() as db:
        if not await metadata.get_value(db, upgrading.PROGRESS):
            return
        now, everywhere = clock(), catalogue.towns(NATION)
        in_force = {drill: await state.alerts_in_force(db, drill, now, everywhere) for drill in (False, True)}
    planners = [Planner(catalogue, alerts, drill, now) for drill, alerts in in_force.items()]
    while True:
        async with database.write(exclusive=True) as db:
            if not (highest := int(await metadata.get_value(db, upgrading.PROGRESS) or 0)):
                return
            lowest = max(0, highest - _AT_ONCE)
            await _upgrade(db, await upgrading.pasts(db, lowest, highest), planners, catalogue, now)
            await metadata.set_value(db, upgrading.PROGRESS, str(lowest or ""))


async def _upgrade(
    db: AsyncConnection, pasts: dict[Past, list[int]], planners: Sequence[Planner], catalogue: Catalogue, now: datetime
) -> None:
    audiences = await recipients.find_audiences(db, {past.audience_id for past in pasts if past.audience_id})
    messages: dict[int, Notification] = {}
    for ids in batches({each.notification_id for past in pasts for each in past.deliveries}):
        contents = await notification_contents(db, ids)
        messages |= {id_: Notification.model_validate_json(content) for id_, content in contents.items()}
    for past, destination_ids in pasts.items():
        audience = audiences.get(past.audience_id or "", Audience())
        known = await asyncio.to_thread(_knowledge, past, audience, messages, planners, catalogue)
        await upgrading.save(db, destination_ids, known, past, now.timestamp())


def _knowledge(
    past: Past, audience: Audience, messages: dict[int, Notification], planners: Sequence[Planner], catalogue: Catalogue
) -> Knowledge:
    knowledge, history = Knowledge(), [messages[each.notification_id] for each in past.deliveries]
    for planner in planners:
        wanted = planner.snapshot(audience, 0)
        # By subject, the alert as it was before the history's first change to it. None if it began within the history.
        earlier: dict[str, KnownAlert | None] = {}
        for change in (change for each in history if each.drill == wanted.drill for change in each.changes):
            earlier.setdefault(change.alert.subject, _known(change.previous, change.alert) if change.previous else None)
        older = [] if past.disabled else [KnownAlert.of(c) for c in wanted.changes if c.alert.subject not in earlier]
        told = (
            known
            for known in (*older, *filter(None, earlier.values()))
            if scoped(wanted, known.alert.key) not in past.untold
            and any(interest.wants(known.alert) for interest in audience.interests)
        )
        knowledge = knowledge.with_alerts(wanted.drill, told)
    for each in past.deliveries:
        if each.delivered:
            message = messages[each.notification_id]
            knowledge = Reader(knowledge, audience, message, catalogue).after(message)
    return knowledge


def _known(previous: AlertSummary, later: Alert) -> KnownAlert:
    return KnownAlert(alert=previous, reported_at=later.source.reported_at)
