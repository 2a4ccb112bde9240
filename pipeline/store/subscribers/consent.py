"""What the owner of a mailbox has agreed to: the tokens of emailed links, and unsubscribing."""

import hashlib
import secrets
from collections.abc import Collection, Mapping
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import delete, insert, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import upsert
from pipeline.store.tables import optout_exceptions, optouts, tokens


class Purpose(StrEnum):
    CONFIRM = "confirm"
    MANAGE = "manage"
    UPLOAD = "upload"  # The content is a sheet that the operator has previewed.
    RENEW = "renew"  # The content is what a browser followed before its endpoint was gone.


class Grant(NamedTuple):
    """What a token gives access to."""

    key: str  # The mailbox's destination key.
    content: str  # A `PendingConfirmation` as JSON for CONFIRM, and the mail address, if any, for MANAGE.


class OptOuts(NamedTuple):
    keys: set[str]  # The mailboxes that have unsubscribed.
    exceptions: set[tuple[str, str]]  # A mailbox's key, and a subscription that it has confirmed since.

    def stops(self, key: str, subscription_id: str) -> bool:
        return key in self.keys and (key, subscription_id) not in self.exceptions


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


async def issue(db: AsyncConnection, purpose: Purpose, grant: Grant, until: float, token: str = "") -> str:
    """Returns the token, which is a new one unless it is given. Only its hash is stored."""
    token = token or secrets.token_urlsafe(24)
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
    """Stops all the mailbox's subscriptions from files and the API, including any that were exceptions."""
    await db.execute(upsert(db, optouts).values(key=key, at=now).on_conflict_do_nothing())
    await db.execute(delete(optout_exceptions).where(optout_exceptions.c.key == key))


async def opt_in(db: AsyncConnection, key: str) -> None:
    await db.execute(delete(optouts).where(optouts.c.key == key))
    await db.execute(delete(optout_exceptions).where(optout_exceptions.c.key == key))


async def make_exception(db: AsyncConnection, key: str, subscription_id: str) -> None:
    """Lets this one subscription reach the mailbox, if that has unsubscribed. Its others stay stopped."""
    if await opted_out(db, [key]):
        row = {"key": key, "subscription_id": subscription_id}
        await db.execute(upsert(db, optout_exceptions).values(row).on_conflict_do_nothing())


async def drop_exceptions(db: AsyncConnection, mailboxes: Mapping[str, str | None]) -> None:
    """Takes the key of the mailbox that each subscription has now, if any. Drops its exception for any other."""
    c = optout_exceptions.c
    for row in (await db.execute(select(optout_exceptions).where(c.subscription_id.in_(list(mailboxes))))).all():
        if row.key != mailboxes[row.subscription_id]:
            await db.execute(delete(optout_exceptions).filter_by(subscription_id=row.subscription_id, key=row.key))


async def find_optouts(db: AsyncConnection, keys: Collection[str]) -> OptOuts:
    """Returns what these mailboxes have stopped."""
    c, stopped = optout_exceptions.c, await opted_out(db, keys)
    rows = await db.execute(select(c.key, c.subscription_id).where(c.key.in_(stopped))) if stopped else ()
    return OptOuts(stopped, {(row.key, row.subscription_id) for row in rows})


async def opted_out(db: AsyncConnection, keys: Collection[str]) -> set[str]:
    """Returns those of the keys whose mailboxes have unsubscribed."""
    return set(await db.scalars(select(optouts.c.key).where(optouts.c.key.in_(keys))))
