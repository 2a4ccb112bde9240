"""Gives an expiry to the alerts in force in lost areas. JMA has dropped those codes, so it may never lift them."""

import json
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Alert
from pipeline.alerts.state import SlotState
from pipeline.areas.lost import LostAreas
from pipeline.store.alerts import state
from pipeline.store.operations import metadata
from pipeline.store.tables import slot_states

_LIFETIME = timedelta(days=1)


async def set_expiries(db: AsyncConnection, lost: LostAreas, now: datetime) -> None:
    """It also takes such an expiry back if the area is no longer lost. It needs an exclusive transaction."""
    stored = json.loads(await metadata.get_value(db, metadata.LOST_AREA_EXPIRIES) or "[]")
    given = {moment for moment in map(datetime.fromisoformat, stored) if moment > now}
    end = (now + _LIFETIME).replace(microsecond=1)  # JMA's own expiries are whole seconds, so none is equal to it.
    if not (lost.by_ref or given):
        return

    def adjusted(alert: Alert) -> Alert:
        if alert.area.ref in lost.by_ref:
            return alert if alert.expires_at else alert.model_copy(update={"expires_at": end})
        return alert.model_copy(update={"expires_at": None}) if alert.expires_at in given else alert

    c = slot_states.c
    for drill in (False, True):
        changed = []
        for content in await db.scalars(select(c.content).where(c.drill == drill, c.until > now.timestamp())):
            slot = SlotState.model_validate_json(content)
            if (alerts := tuple(map(adjusted, slot.alerts))) != slot.alerts:
                changed.append(slot.model_copy(update={"alerts": alerts}))
        await state.save_states(db, drill, changed, now.timestamp())
    await metadata.set_value(db, metadata.LOST_AREA_EXPIRIES, json.dumps([each.isoformat() for each in {*given, end}]))
