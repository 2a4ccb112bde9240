"""Creates, changes and deletes subscriptions on behalf of the API."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from pydantic import SecretStr
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.notices import NoticeQueue, mailbox
from pipeline.base.networks import Network, evident_address, permitted
from pipeline.matching.destination import EMAIL, Route, destination_of, routes_of
from pipeline.store.subscribers import subscriptions
from pipeline.store.subscribers.subscriptions import Source, Stored
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.webhook import Format, Webhook, new_secret


class MissingError(Exception):
    """No subscription has the id."""


class ConflictError(Exception):
    """The request is valid, but the present state does not allow it. For example, the id is taken."""


class InvalidError(Exception):
    """The subscription breaks one of the API's rules. For example, its URL has a private address."""


class Wanted(NamedTuple):
    """A subscription that the API's caller asks to store."""

    subscription: Subscription
    vouched: bool  # The caller says that the owners of its mail addresses have agreed, so none is asked to confirm.


class ApiSubscriptions:
    """The API's operations on subscriptions. Each change is one transaction, which also updates the destinations."""

    def __init__(self, notices: NoticeQueue, allowed: Sequence[Network]) -> None:
        self._notices, self._enroller, self._allowed = notices, notices.enroller, allowed

    async def find(self, id_: str) -> Stored:
        async with self._enroller.database.read() as db:
            return await _found(db, id_, *Source)

    async def create(self, wanted: Wanted) -> Stored:
        async with self._enroller.changing() as db:
            if await subscriptions.find(db, wanted.subscription.id):
                raise ConflictError("this id is taken")
            return await self._save(db, wanted, None)

    async def update(self, id_: str, change: Callable[[Subscription], Wanted]) -> Stored:
        """Replaces a subscription that the API made with `change(old)`, which is called inside the transaction."""
        async with self._enroller.changing() as db:
            old = await _found(db, id_, Source.API)
            return await self._save(db, change(old.subscription), old)

    async def delete(self, id_: str) -> None:
        async with self._enroller.changing() as db:
            await _found(db, id_, Source.API, Source.WEB)
            await self._enroller.refresh(db, await subscriptions.remove(db, [id_], self._enroller.clock().timestamp()))

    async def rotate(self, id_: str, overlap: timedelta) -> Webhook:
        """Gives the webhook a new secret, and returns the webhook. The old secret also signs for `overlap`."""

        def rotated(old: Subscription) -> Wanted:
            if old.webhook is None:
                raise ConflictError("it has no webhook")
            secrets = {"secret": SecretStr(new_secret()), "previous_secret": old.webhook.secret}
            webhook = old.webhook.model_copy(update=secrets | {"previous_until": self._notices.clock() + overlap})
            return Wanted(old.model_copy(update={"webhook": webhook}), False)

        webhook = (await self.update(id_, rotated)).subscription.webhook
        assert webhook
        return webhook

    async def test(self, id_: str) -> list[str]:
        """Queues a test for each of the subscription's own destinations that it reaches, and returns their channels."""
        async with self._enroller.changing() as db:
            subscription = (await _found(db, id_, *Source)).subscription
            own = [route.key for route in routes_of(subscription) if not route.fallback]
            routes = await subscriptions.routes_to(db, own)
            # Another subscription may keep a destination in use, though this one is paused or stopped.
            in_use = [route.key for route in routes if route.subscription.id == id_]
            reached = [destination_of(*(route for route in routes if route.key == key)) for key in in_use]
            for destination in reached:
                await self._notices.send(db, destination, "test")
        return [destination.channel for destination in reached]

    async def _save(self, db: AsyncConnection, wanted: Wanted, old: Stored | None) -> Stored:
        new, before = wanted.subscription, old.subscription if old else None
        known = {route.key for route in routes_of(before)} if before else set()
        for route in routes_of(new):
            if route.channel == EMAIL and route.fallback and not (wanted.vouched or _same_fallback(new, before)):
                raise InvalidError("fallback: a mail address needs email_confirmed, because it is not asked to confirm")
            if route.key not in known and is_private(route, self._allowed):
                raise InvalidError("webhook.url: must lead to a public address, or one in KEIHO_WEBHOOK_ALLOW")
        new = new.model_copy(update={"webhook": _signed(new.webhook, before.webhook if before else None)})
        if new.fallback and new.fallback.webhook:
            spare = _signed(new.fallback.webhook, before.fallback.webhook if before and before.fallback else None)
            new = new.model_copy(update={"fallback": new.fallback.model_copy(update={"webhook": spare})})

        moved = before is None or (new.email or "").lower() != (before.email or "").lower()
        unconfirmed = bool(new.email and not wanted.vouched and (moved or (old and old.unconfirmed)))
        stored = Stored(new, Source.API, self._enroller.clock().timestamp(), unconfirmed)
        await self._enroller.refresh(db, await subscriptions.save(db, stored))
        if new.email and unconfirmed and moved:
            if not await self._notices.within_limit(db, "confirm", mailbox(new.email, new.language)):
                raise ConflictError("this address has been asked to confirm too often. Wait, or give email_confirmed")
            await self._notices.ask_to_confirm(db, new, Source.API)
        return stored


def is_private(route: Route, allowed: Sequence[Network]) -> bool:
    """Whether it is evident, without a look-up, that the address guard would refuse the route's URL."""
    address = route.channel != EMAIL and evident_address(urlsplit(route.address).hostname or "")
    return bool(address and not permitted(address, allowed))


def _same_fallback(new: Subscription, before: Subscription | None) -> bool:
    return before is not None and new.fallback == before.fallback


def _signed(webhook: Webhook | None, before: Webhook | None) -> Webhook | None:
    """Gives a secret to a JSON webhook that has none: the one that it had before, or else a new one."""
    if webhook is None or webhook.secret or webhook.format is not Format.JSON:
        return webhook
    kept: dict[str, Any] = {"secret": SecretStr(new_secret())}
    if before and before.secret:
        kept = {name: getattr(before, name) for name in ("secret", "previous_secret", "previous_until")}
    return webhook.model_copy(update=kept)


async def _found(db: AsyncConnection, id_: str, *sources: Source) -> Stored:
    stored = await subscriptions.find(db, id_)
    if stored is None:
        raise MissingError("no subscription has this id")
    if stored.source not in sources:
        raise ConflictError(f"it comes from the {stored.source}, and can be changed only there")
    return stored
