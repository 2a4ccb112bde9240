"""What a browser can do with its Web Push subscription, and the loop that removes the browsers that are gone."""

import asyncio
import hmac
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.enrolment import Enroller
from pipeline.accounts.notices import NoticeQueue
from pipeline.accounts.self_service import MOST_PLACES, TooManyPlacesError
from pipeline.base.networks import Network, evident_address, permitted
from pipeline.base.waiting import pause, persist
from pipeline.matching.destination import PUSH, destination_key
from pipeline.store.subscribers import recipients, subscriptions
from pipeline.store.subscribers.consent import Purpose
from pipeline.store.subscribers.subscriptions import Source, Stored
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.push import Browser
from pipeline.subscriptions.webhook import Webhook

log = structlog.get_logger()

_AT_ONCE = 1000
_POLL_SECONDS = 2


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

    async def renew(self, old: Browser, new: Browser) -> None:
        """Moves the places to a browser's new endpoint, which inherits what the old one was told."""
        self._check(new)
        async with self._enroller.changing() as db:
            has = {each.areas for each in await _own(db, new)}
            moving = [each for each in await _own(db, old) if each.areas not in has]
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


@dataclass
class BrowserRemover:
    """A browser whose endpoint has been disabled cannot come back under it, so its subscriptions are removed."""

    enroller: Enroller

    async def run(self, stop: asyncio.Event) -> None:
        while not await pause(stop, _POLL_SECONDS):
            await persist(self.step, stop, "removing browsers")

    async def step(self) -> None:
        async with self.enroller.database.read() as db:
            if not await subscriptions.of_disabled_browsers(db, 1):
                return
        async with self.enroller.changing() as db:
            keys = await subscriptions.remove(db, await subscriptions.of_disabled_browsers(db, _AT_ONCE))
            await self.enroller.refresh(db, keys)
        log.info("browsers that are gone were removed", browsers=len(keys))
