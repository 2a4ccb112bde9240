"""Whether `keiho resync` was run so recently that the store may not know what subscribers were told."""

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.operations.metadata import get_value, set_value

_RESYNCED_AT = "resynced at"
_UNSURE_SECONDS = 24 * 3600


async def record_resync(db: AsyncConnection, now: float) -> None:
    await set_value(db, _RESYNCED_AT, repr(now))


async def recently_resynced(db: AsyncConnection, now: float) -> bool:
    moment = await get_value(db, _RESYNCED_AT)
    return bool(moment) and now < float(moment) + _UNSURE_SECONDS
