"""The outages of channels, as delivering processes report them for `keiho status` and `keiho why`."""

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.frozen import Frozen
from pipeline.store.operations import metadata


class ChannelOutage(Frozen):
    cause: str
    since: float
    until: float  # The report lapses then unless it is renewed, as its process may have stopped.


async def report(db: AsyncConnection, channel: str, outage: ChannelOutage | None) -> None:
    await metadata.set_value(db, f"outage of {channel}", outage.model_dump_json() if outage else "")


async def current(db: AsyncConnection, channel: str, now: float) -> ChannelOutage | None:
    text = await metadata.get_value(db, f"outage of {channel}")
    return outage if text and (outage := ChannelOutage.model_validate_json(text)).until > now else None
