"""What the owner of a mailbox can do, with no password: sign up, confirm, change, stop and erase.

A browser that gets Web Push signs up through `browsers`, and is then managed here like a mailbox with no address.
"""

import secrets
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.notices import NoticeQueue, PendingConfirmation, mailbox
from pipeline.matching.destination import EMAIL, destination_key, destination_of, routes_of
from pipeline.store.messages import history
from pipeline.store.subscribers import consent, recipients, subscriptions
from pipeline.store.subscribers.consent import Purpose
from pipeline.store.subscribers.subscriptions import Source, Stored
from pipeline.subscriptions.model import Language, Subscription
from pipeline.subscriptions.push import Browser

MOST_PLACES = 20


class TooManyPlacesError(Exception):
    """The mailbox has MOST_PLACES subscriptions of its own already."""


class Account(NamedTuple):
    """What the management page shows about one mailbox."""

    key: str
    address: str
    own: list[Subscription]  # Made on the pages, by the mailbox's owner.
    managed: list[Subscription]  # Made by the operator. The mailbox's owner can only stop them.
    opted_out: bool
    disabled: bool  # Its mail bounced.
    exceptions: frozenset[str] = frozenset()  # The ids of the managed ones that it has confirmed since it opted out.

    @property
    def browser(self) -> Browser | None:
        return next((each.push for each in self.own), None)

    @property
    def stopped(self) -> list[Subscription]:
        """The managed subscriptions that its owner has stopped."""
        return [each for each in self.managed if self.opted_out and each.id not in self.exceptions]


def new_id(source: Source) -> str:
    return f"{source}-{secrets.token_hex(8)}"


class SelfService:
    """The operations behind the sign-up and management pages. A `key` is the destination key of a mailbox."""

    def __init__(self, notices: NoticeQueue) -> None:
        self._notices, self._enroller, self._database = notices, notices.enroller, notices.enroller.database

    async def sign_up(self, subscription: Subscription) -> None:
        """Mails a confirmation link, unless the address is over its rate limit.

        The caller sees no difference either way, nor between a known address and a new one.
        """
        assert subscription.email
        async with self._enroller.changing() as db:
            if await self._notices.within_limit(db, "confirm", mailbox(subscription.email, subscription.language)):
                await self._notices.ask_to_confirm(db, subscription, Source.WEB)

    async def pending(self, token: str) -> PendingConfirmation | None:
        """Returns what a confirmation token would confirm, without spending it. None if it is unknown or expired."""
        async with self._database.read() as db:
            grant = await consent.granted(db, Purpose.CONFIRM, token, self._notices.now())
        return PendingConfirmation.model_validate_json(grant.content) if grant else None

    async def confirm(self, token: str) -> str | None:
        """Spends the token and confirms its subscription. Returns a management token, or None if it is not valid."""
        async with self._enroller.changing() as db:
            if (grant := await consent.granted(db, Purpose.CONFIRM, token, self._notices.now())) is None:
                return None
            await consent.spend(db, token)
            application = PendingConfirmation.model_validate_json(grant.content)
            asked = application.subscription
            if application.source is Source.WEB:
                await self._save(db, grant.key, asked)
            elif (stored := await subscriptions.find(db, asked.id)) and grant.key == destination_key(
                EMAIL, stored.subscription.email or ""
            ):
                await consent.make_exception(db, grant.key, asked.id)
                await self._enroller.refresh(db, await subscriptions.save(db, stored._replace(unconfirmed=False)))
            else:
                return None
            await self._enable(db, grant.key)
            return await self._notices.token(db, Purpose.MANAGE, grant.key, asked.email or "")

    async def send_link(self, key: str, language: Language) -> None:
        """Mails a management link if the mailbox has a subscription. Otherwise it silently does nothing."""
        async with self._enroller.changing() as db:
            routes = (
                route for each in await subscriptions.of_mailbox(db, key, 1) for route in routes_of(each.subscription)
            )
            if address := next((route.address for route in routes if route.key == key), None):
                to = mailbox(address, language)
                if await self._notices.within_limit(db, "manage", to):
                    await self._notices.send(
                        db, to, "manage", await self._notices.token(db, Purpose.MANAGE, key, address)
                    )

    async def account(self, token: str) -> Account | None:
        """Returns the account that a management token opens, or None if the token is unknown or expired."""
        async with self._database.read() as db:
            if (grant := await consent.granted(db, Purpose.MANAGE, token, self._notices.now())) is None:
                return None
            found = await subscriptions.of_mailbox(db, grant.key)
            optouts = await consent.find_optouts(db, [grant.key])
            return Account(
                grant.key,
                grant.content,
                [each.subscription for each in found if each.source is Source.WEB],
                [each.subscription for each in found if each.source is not Source.WEB and not each.unconfirmed],
                bool(optouts.keys),
                any(failing.disabled for failing in await history.failing_destinations(db, [grant.key])),
                frozenset(id_ for _, id_ in optouts.exceptions),
            )

    async def messages(self, account: Account, most: int = 30) -> list[history.Delivery]:
        async with self._database.read() as db:
            return await history.find_deliveries(db, history.Filter(keys=[account.key]), most)

    async def save(self, subscription: Subscription, replacing: Subscription | None = None) -> None:
        """`replacing` is one of the same mailbox's own subscriptions, which may be to another place."""
        async with self._enroller.changing() as db:
            if replacing and replacing.areas != subscription.areas:
                await subscriptions.remove(db, [replacing.id])
            await self._save(db, subscriptions.keys_of(subscription)[0], subscription)

    async def _save(self, db: AsyncConnection, key: str, subscription: Subscription) -> None:
        """Saves a subscription, replacing any to the same place. The mailbox's others change to its language."""
        own = await self._own(db, key)
        same = next((each for each in own if each.areas == subscription.areas), None)
        if same is None and len(own) >= MOST_PLACES:
            raise TooManyPlacesError
        others = [each.model_copy(update={"language": subscription.language}) for each in own if each is not same]
        await self._store(db, key, [*others, subscription.model_copy(update={"id": (same or subscription).id})])

    async def remove(self, account: Account, subscription: Subscription) -> None:
        async with self._enroller.changing() as db:
            await subscriptions.remove(db, [subscription.id])
            await self._enroller.refresh(db, [account.key])

    async def stop(self, key: str) -> None:
        """Stops all alerts to this mailbox, including those that the operator subscribed it to."""
        async with self._enroller.changing() as db:
            await consent.opt_out(db, key, self._notices.now())
            await self._store(db, key, [each.model_copy(update={"paused": True}) for each in await self._own(db, key)])

    async def resume(self, key: str) -> None:
        async with self._enroller.changing() as db:
            await consent.opt_in(db, key)
            await self._store(db, key, [each.model_copy(update={"paused": False}) for each in await self._own(db, key)])
            await self._enable(db, key)

    async def test(self, account: Account, language: Language) -> bool:
        """Queues a test message. Returns False if the mailbox is over its limit of tests."""
        to = destination_of(*routes_of(account.own[0])) if account.browser else mailbox(account.address, language)
        async with self._enroller.changing() as db:
            if admitted := await self._notices.within_limit(db, "test", to):
                await self._notices.send(db, to, "test")
        return admitted

    async def erase(self, key: str) -> None:
        """Deletes the mailbox's own subscriptions, its tokens and its history.

        Only a hash of the address stays. If the operator has subscribed the mailbox, the hash is marked as opted out,
        so that those subscriptions no longer reach it.
        """
        async with self._enroller.changing() as db:
            await subscriptions.remove(db, [each.id for each in await self._own(db, key)])
            if await subscriptions.of_mailbox(db, key, 1):
                await consent.opt_out(db, key, self._notices.now())
            else:
                await consent.opt_in(db, key)
            await self._enroller.refresh(db, [key])
            await consent.revoke_all(db, key)
            await history.erase(db, key)

    async def _own(self, db: AsyncConnection, key: str) -> list[Subscription]:
        return [each.subscription for each in await subscriptions.of_mailbox(db, key) if each.source is Source.WEB]

    async def _store(self, db: AsyncConnection, key: str, own: list[Subscription]) -> None:
        for subscription in own:
            await subscriptions.save(db, Stored(subscription, Source.WEB, self._enroller.clock().timestamp()))
        await self._enroller.refresh(db, [key])

    async def _enable(self, db: AsyncConnection, key: str) -> None:
        """Enables the mailbox if bounces had disabled it. A link mailed to it has just been used, so it works again."""
        await self._enroller.catch_up(db, await recipients.enable(db, [key], None))
