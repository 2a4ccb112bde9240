import uuid
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import ConfigurationError
from pipeline.cli.operating import find_subscription, has_store, with_store
from pipeline.cli.output import JsonFlag, Results, warn

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly
    from pipeline.store.subscribers.subscriptions import Stored
    from pipeline.subscriptions.model import Subscription


def test_send(
    target: Annotated[str, typer.Argument(metavar="TO", help="A subscription's id, a mail address or a webhook URL.")],
    as_json: JsonFlag = False,
) -> None:
    """Send a message that is plainly marked as a test, and show how it went.

    It goes at once, by this command's own settings, and not through the outbox.
    """
    from pipeline.channels.contract import Message
    from pipeline.channels.failure import SendError
    from pipeline.matching.destination import EMAIL, gather, routes_of
    from pipeline.matching.notification import Notice, Notification

    async def send(parts: "Assembly") -> bool:
        notification, failed = Notification.of_notice(Notice(kind="test"), parts.clock()), False
        if await has_store(parts):
            await parts.learn_key()
        channels = {channel.name: channel for channel in parts.channels()}
        with Results(as_json, "Channel", "Result") as results:
            for destination, _ in gather(routes_of(await _subscription(parts, target))):
                channel, problem = channels[destination.channel], None
                message = Message(f"msg_test_{uuid.uuid4().hex}", destination, notification, False, None)
                try:
                    await channel.send(message, channel.prepare(notification, destination.style(late=False)))
                except SendError as error:
                    failed, problem = True, str(error)
                if channel.name == EMAIL and not parts.settings.smtp_url:
                    warn(f"KEIHO_SMTP_URL is not set, so the mail was only written to {parts.settings.mail_folder}/")
                results.add(
                    {"channel": channel.name, "sent": not problem, "error": problem}, channel.name, problem or "sent"
                )
        for channel in channels.values():
            await channel.close()
        return failed

    raise typer.Exit(int(with_store(send, optional=True)))


async def _subscription(parts: "Assembly", target: str) -> "Subscription":
    from pydantic import ValidationError

    from pipeline.subscriptions.model import Subscription

    if "://" not in target:
        try:
            stored = await find_subscription(parts, target)
        except ConfigurationError:
            if "@" not in target:
                raise
        else:
            if stored.subscription.paused or await _mail_blocked(parts, stored):
                warn(f"{target} is paused, or its address is unconfirmed or unsubscribed: alerts will not follow this")
            return stored.subscription
    try:
        return Subscription.model_validate(
            {"id": "test", "areas": ["-"], "webhook" if "://" in target else "email": target}
        )
    except ValidationError:
        raise ConfigurationError("TO: not a subscription's id, a mail address or an http(s) URL") from None


async def _mail_blocked(parts: "Assembly", stored: "Stored") -> bool:
    from pipeline.store.subscribers.subscriptions import mail_blocked

    if not await has_store(parts):
        return False
    async with parts.database.read() as db:
        return any(await mail_blocked(db, [stored]))
