"""What a browser can do with its Web Push subscription, and the loop that removes the browsers that are gone."""

import asyncio
import hmac
import json
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.enrolment import Enroller
from pipeline.accounts.notices import NoticeQueue
from pipeline.accounts.self_service import MOST_PLACES, TooManyPlacesError
from pipeline.base.networks import Network, evident_address, permitted
from pipeline.base.waiting import poll
from pipeline.matching.destination import PUSH, destination_key
from pipeline.store.subscribers import consent, recipients, subscriptions
from pipeline.store.subscribers.consent import Grant, Purpose
from pipeline.store.subscribers.subscriptions import Source, Stored
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.push import Browser
from pipeline.subscriptions.webhook import Webhook

log = structlog.get_logger()

_AT_ONCE = 100  # Browsers in one transaction.
_POLL_SECONDS, _REST_SECONDS = 2, 0.1
_RENEWABLE_SECONDS = 30 * 86400


class RefusedBrowserError(Exception):
    """Its endpoint may not be called, or its keys are not those that the endpoint was registered with."""


def key_of(browser: Browser) -> str:
    return destination_key(PUSH, browser.endpoint.get_secret_value())


class Browsers:
    """A browser has no account. It proves itself by its `auth` secret, which even its push service does not know."""

    def __init__(self, notices: NoticeQueue, allowed: Sequence[Network]) -> None:
        self._notices, self._enroller, self._allowed = notices, notices.enroller, allowed

    async def subscriptions(self, browser: Browser) -> list[Subscription]:
        async with self._enroller.database.read() as db:
            return await _own(db, browser)

    async def follow(self, wanted: Subscription) -> None:
        """Adds the place. If the browser has it already, that is resumed with the choices that it had."""
        assert wanted.push
        self._check(wanted.push)
        async with self._enroller.changing() as db:
            own = await _own(db, wanted.push)
            same = next((each for each in own if each.areas == wanted.areas), None)
            if same is None and len(own) >= MOST_PLACES:
                raise TooManyPlacesError
            changes = {"paused": False, "language": own[0].language if own else wanted.language}
            await self._save(db, [(same or wanted).model_copy(update=changes)])
            await self._enroller.catch_up(db, await recipients.enable(db, [key_of(wanted.push)], None))

    async def unfollow(self, browser: Browser, ref: str) -> None:
        async with self._enroller.changing() as db:
            ids = [each.id for each in await _own(db, browser) if each.areas == (ref,)]
            await self._enroller.refresh(db, await subscriptions.remove(db, ids))

    async def can_renew(self, old: Browser) -> bool:
        async with self._enroller.database.read() as db:
            return bool(await _own(db, old) or await self._kept(db, old))

    async def _kept(self, db: AsyncConnection, old: Browser) -> list[Subscription]:
        grant = await consent.granted(db, Purpose.RENEW, _renewal_token(old), self._notices.now())
        return (
            [Subscription.model_validate(each | {"push": old}) for each in json.loads(grant.content)] if grant else []
        )

    async def renew(self, old: Browser, new: Browser) -> None:
        """Moves the places to a browser's new endpoint, which inherits what the old one was told."""
        self._check(new)
        async with self._enroller.changing() as db:
            has = {each.areas for each in await _own(db, new)}
            moving = [each for each in await _own(db, old) or await self._kept(db, old) if each.areas not in has]
            await consent.spend(db, _renewal_token(old))
            await self._save(db, [each.model_copy(update={"push": new}) for each in moving[: MOST_PLACES - len(has)]])

    async def token(self, browser: Browser) -> str:
        """Returns a token for the page on which a mailbox, too, is managed."""
        async with self._enroller.database.write() as db:
            await _own(db, browser)
            return await self._notices.token(db, Purpose.MANAGE, key_of(browser), "")

    async def _save(self, db: AsyncConnection, changed: list[Subscription]) -> None:
        now, keys = self._enroller.clock().timestamp(), list[str]()
        for each in changed:
            keys += await subscriptions.save(db, Stored(each, Source.WEB, now))
        await self._enroller.refresh(db, dict.fromkeys(keys))

    def _check(self, browser: Browser) -> None:
        """The guard checks the address again at each connection. Plain HTTP is for the allowed networks alone."""
        try:
            parts = urlsplit(Webhook(url=browser.endpoint).url.get_secret_value())
        except ValueError:
            raise RefusedBrowserError("endpoint: is not the address of a push service") from None
        address = evident_address(parts.hostname or "")
        own_network = address is not None and any(address in network for network in self._allowed)
        if not (own_network or (parts.scheme == "https" and (address is None or permitted(address)))):
            raise RefusedBrowserError("endpoint: must be https://, and lead to a public address")
        if not browser.has_valid_key():
            raise RefusedBrowserError("p256dh: is not a P-256 public key")


async def _own(db: AsyncConnection, browser: Browser) -> list[Subscription]:
    found = [each.subscription for each in await subscriptions.of_mailbox(db, key_of(browser))]
    given = browser.auth.get_secret_value()
    if not all(each.push and hmac.compare_digest(each.push.auth.get_secret_value(), given) for each in found):
        raise RefusedBrowserError("auth: is not the secret of this endpoint")
    return found


def _renewal_token(browser: Browser) -> str:
    return f"{key_of(browser)} {browser.auth.get_secret_value()}"


@dataclass
class BrowserRemover:
    """A browser whose endpoint has been disabled cannot come back under it, so its subscriptions are removed.

    Its choices are kept for a while, without the endpoint, because it may not yet have reported its new one.
    """

    enroller: Enroller

    async def run(self, stop: asyncio.Event) -> None:
        await poll(self.step, stop, "removing browsers", idle=_POLL_SECONDS, busy=_REST_SECONDS)

    async def step(self) -> bool:
        async with self.enroller.database.read() as db:
            if not await subscriptions.of_disabled_browsers(db, 1):
                return False
        async with self.enroller.changing() as db:
            gone: dict[Browser, list[Subscription]] = {}
            for stored in await subscriptions.of_disabled_browsers(db, _AT_ONCE):
                assert stored.subscription.push
                gone.setdefault(stored.subscription.push, []).append(stored.subscription)
            for browser, own in gone.items():
                await self._keep_choices(db, browser, own)
            keys = await subscriptions.remove(db, [each.id for own in gone.values() for each in own])
            await self.enroller.refresh(db, keys)
        log.info("browsers that are gone were removed", browsers=len(gone))
        return True

    async def _keep_choices(self, db: AsyncConnection, browser: Browser, own: list[Subscription]) -> None:
        choices = [each.model_dump(mode="json", exclude={"push"}, exclude_defaults=True) for each in own]
        token, until = _renewal_token(browser), self.enroller.clock().timestamp() + _RENEWABLE_SECONDS
        await consent.spend(db, token)
        await consent.issue(db, Purpose.RENEW, Grant("browser", json.dumps(choices)), until, token)
