"""The record of what was done in the operator's console."""

from typing import NamedTuple

from sqlalchemy import insert, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.tables import console_actions


class Action(NamedTuple):
    at: float
    client: str  # The address that it came from. All operators share one token, so there is no name.
    action: str
    detail: str = ""


async def record(db: AsyncConnection, action: Action) -> None:
    await db.execute(insert(console_actions).values(action._asdict()))


async def latest(db: AsyncConnection, skipped: int, most: int) -> list[Action]:
    c = console_actions.c
    query = select(c.at, c.client, c.action, c.detail).order_by(c.id.desc()).offset(skipped).limit(most)
    return [Action(*row) for row in await db.execute(query)]
