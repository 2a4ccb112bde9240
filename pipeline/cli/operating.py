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
    PUSH = "push"


SubscriptionOption = Annotated[
    list[str] | None,
    typer.Option(
        "--subscription", "-s", help="Only for this id, site name, mail address or place. It may be repeated."
    ),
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


async def find_subscriptions(parts: "Assembly", text: str) -> list["Stored"]:
    """By id, name, mail address or place. If the service has yet to load them, they are looked for in the files."""
    from pipeline.accounts import message_log
    from pipeline.areas.lookup import Gazetteer
    from pipeline.store.subscribers.subscriptions import Source, Stored
    from pipeline.subscriptions.files.reader import load_subscriptions

    gazetteer, path = Gazetteer(parts.catalogue), parts.settings.subscriptions_path
    if await has_store(parts):
        async with parts.database.read() as db:
            if found := await message_log.find_subscriptions(db, text, gazetteer):
                return found
    listed = load_subscriptions(path, gazetteer) if path else []
    matching = [each for each in listed if each.id == text] or [
        each for each in listed if text in (each.name, each.email)
    ]
    if not matching:
        raise ConfigurationError(f"no subscription has the id {text!r}, or that name or address")
    return [Stored(each, Source.FILES, parts.clock().timestamp()) for each in matching]


async def find_subscription(parts: "Assembly", name: str) -> "Stored":
    """By its id, or by a name that only one has."""
    first, *others = await find_subscriptions(parts, name)
    if name != first.subscription.id and (others or name != first.subscription.name):
        ids = ", ".join(each.subscription.id for each in (first, *others[:4]))
        raise ConfigurationError(f"no subscription has the id {name!r}. Perhaps you mean one of: {ids}")
    return first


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
    named = [each for text in values_of(name) for each in await find_subscriptions(parts, text)]
    keys = list({key for each in named for key in keys_of(each.subscription)}) if named else None
    return Filter(keys=keys, channel=channel, since=start, subscriptions={each.subscription.id for each in named})
