"""What the commands that look into a service's store share."""

from collections.abc import Awaitable, Callable, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from pipeline.base.errors import ConfigurationError, NoStoreError
from pipeline.cli.running import configure, run_loop

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly
    from pipeline.store.messages.history import Filter
    from pipeline.store.subscribers.subscriptions import Stored

T = TypeVar("T")


class Channel(StrEnum):
    EMAIL = "email"
    WEBHOOK = "webhook"


SubscriptionOption = Annotated[
    list[str] | None, typer.Option("--subscription", "-s", help="Only this subscription's. It may be repeated.")
]
ChannelOption = Annotated[list[Channel] | None, typer.Option(help="Only by this channel. It may be repeated.")]
SinceOption = Annotated[str | None, typer.Option(metavar="TIME", help="Only the last 30m, 12h, 7d…")]


def with_store(work: Callable[["Assembly"], Awaitable[T]], optional: bool = False) -> T:
    """It neither creates nor migrates the store."""
    from pipeline.service.assembly import Assembly

    async def opened() -> T:
        parts = Assembly(configure(), creating=False)
        try:
            if not optional:
                await _require_store(parts)
            return await work(parts)
        finally:
            await parts.close()

    return run_loop(opened())


async def _require_store(parts: "Assembly") -> None:
    from pipeline.store.migrations import require_current

    await require_current(parts.database)


async def has_store(parts: "Assembly") -> bool:
    try:
        await _require_store(parts)
    except NoStoreError:
        return False
    return True


async def find_subscription(parts: "Assembly", name: str) -> "Stored":
    """In the store or, if the service has yet to load it, in the files."""
    from pipeline.areas.lookup import Gazetteer
    from pipeline.store.subscribers import subscriptions
    from pipeline.subscriptions.files.reader import load_subscriptions

    if await has_store(parts):
        async with parts.database.read() as db:
            if stored := await subscriptions.find(db, name):
                return stored
    path = parts.settings.subscriptions_path
    for each in load_subscriptions(path, Gazetteer(parts.catalogue)) if path else ():
        if each.id == name:
            return subscriptions.Stored(each, subscriptions.Source.FILES, parts.clock().timestamp())
    raise ConfigurationError(f"no subscription has the id {name!r}")


async def delivery_filter(
    parts: "Assembly", name: str | Sequence[str] | None, channel: str | Sequence[str] | None, since: str | None
) -> "Filter":
    from pipeline.settings.values import duration
    from pipeline.store.messages.history import Filter
    from pipeline.store.operations.filters import values_of
    from pipeline.store.subscribers.subscriptions import keys_of

    try:
        start = (parts.clock() - duration(since)).timestamp() if since else None
    except (ValueError, OverflowError):
        raise ConfigurationError("--since: must be a length of time such as 30m, 12h or 7d") from None
    named = [await find_subscription(parts, each) for each in values_of(name)]
    keys = [key for each in named for key in keys_of(each.subscription)] if named else None
    return Filter(keys=keys, channel=channel, since=start)
