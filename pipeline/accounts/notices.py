"""Queues Keiho's own messages in the outbox: links to confirm and to manage, and tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.enrolment import Enroller
from pipeline.base.clock import Clock
from pipeline.base.frozen import Frozen
from pipeline.base.links import Links
from pipeline.matching.destination import EMAIL, Destination
from pipeline.matching.notification import Notice
from pipeline.store.messages import outbox
from pipeline.store.subscribers import consent, rate_limits
from pipeline.store.subscribers.consent import Grant, Purpose
from pipeline.store.subscribers.rate_limits import Limit
from pipeline.store.subscribers.subscriptions import Source
from pipeline.subscriptions.model import Language, Subscription

LIFETIMES = {Purpose.CONFIRM: timedelta(hours=24), Purpose.MANAGE: timedelta(hours=2)}
_PER_ADDRESS = (("hourly", 5, timedelta(hours=1)), ("daily", 12, timedelta(days=1)))


class PendingConfirmation(Frozen):
    """The subscription that a confirmation link will confirm. It is stored with the link's token."""

    source: Source
    subscription: Subscription


def mailbox(address: str, language: Language) -> Destination:
    return Destination(channel=EMAIL, address=address, language=language, subscriptions=())


@dataclass
class NoticeQueue:
    """Issues tokens, limits how often one address is mailed, and queues notices, in the caller's transaction."""

    enroller: Enroller
    links: Links
    clock: Clock  # For tokens and limits.

    def now(self) -> float:
        return self.clock().timestamp()

    async def token(self, db: AsyncConnection, purpose: Purpose, key: str, content: str) -> str:
        """Issues a token for a link to the mailbox `key`. Whoever presents it later is granted `content`."""
        return await consent.issue(db, purpose, Grant(key, content), (self.clock() + LIFETIMES[purpose]).timestamp())

    async def within_limit(self, db: AsyncConnection, kind: str, to: Destination) -> bool:
        """Counts one more notice of this kind to the address, and returns whether that is within the limits.

        Each kind has its own count, so that a stranger's sign-ups cannot block the owner's links to manage.
        `name+tag@example.org` counts as `name@example.org`.
        """
        name, _, domain = to.address.lower().rpartition("@")
        who = f"{name.partition('+')[0]}@{domain}" if to.channel == EMAIL else to.key
        for period, most, length in _PER_ADDRESS:
            if not await rate_limits.admit(db, Limit(f"{kind} {period}", most, length), who, self.now()):
                return False
        return True

    async def ask_to_confirm(self, db: AsyncConnection, subscription: Subscription, source: Source) -> None:
        assert subscription.email
        to, catalogue = mailbox(subscription.email, subscription.language), self.enroller.catalogue
        application = PendingConfirmation(
            source=source, subscription=subscription.model_copy(update={"webhook": None, "fallback": None})
        )
        token = await self.token(db, Purpose.CONFIRM, to.key, application.model_dump_json())
        places = [catalogue.label(ref, to.language is Language.EN) for ref in subscription.areas[:20]]
        await self.send(db, to, "confirm", token, places)

    async def send(
        self, db: AsyncConnection, to: Destination, kind: str, token: str | None = None, lines: Sequence[str] = ()
    ) -> None:
        link = token and f"{self.links.base}{kind}/{token}?lang={to.language}"
        await outbox.enqueue_notice(db, to, Notice(kind=kind, link=link, lines=tuple(lines)), self.enroller.clock())
