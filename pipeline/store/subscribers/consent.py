"""What the owner of a mailbox has agreed to: the tokens of emailed links, and unsubscribing."""

import hashlib
import secrets
from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import delete, insert, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import upsert
from pipeline.store.tables import optouts, tokens


class Purpose(StrEnum):
    CONFIRM = "confirm"
    MANAGE = "manage"


class Grant(NamedTuple):
    """What a token gives access to."""

    key: str  # The mailbox's destination key.
    content: str  # A `PendingConfirmation` as JSON for CONFIRM, and the mail address for MANAGE.


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


async def issue(db: AsyncConnection, purpose: Purpose, grant: Grant, until: float) -> str:
    """Returns a new token. Only its hash is stored."""
    token = secrets.token_urlsafe(24)
    await db.execute(
        insert(tokens).values(digest=_digest(token), purpose=purpose.value, until=until, **grant._asdict())
    )
    return token


async def granted(db: AsyncConnection, purpose: Purpose, token: str, now: float) -> Grant | None:
    """Returns the token's grant, or None if the token is unknown, expired or for another purpose."""
    c = tokens.c
    query = select(c.key, c.content).where(c.digest == _digest(token), c.purpose == purpose.value, c.until > now)
    return next((Grant(row.key, row.content) for row in await db.execute(query)), None)


async def spend(db: AsyncConnection, token: str) -> None:
    await db.execute(delete(tokens).where(tokens.c.digest == _digest(token)))


async def revoke_all(db: AsyncConnection, key: str) -> None:
    await db.execute(delete(tokens).where(tokens.c.key == key))


async def opt_out(db: AsyncConnection, key: str, now: float) -> None:
    await db.execute(upsert(db, optouts).values(key=key, at=now).on_conflict_do_nothing())


async def opt_in(db: AsyncConnection, key: str) -> None:
    await db.execute(delete(optouts).where(optouts.c.key == key))


async def opted_out(db: AsyncConnection, keys: Collection[str]) -> set[str]:
    """Returns those of the keys whose mailboxes have unsubscribed."""
    return set(await db.scalars(select(optouts.c.key).where(optouts.c.key.in_(keys))))
