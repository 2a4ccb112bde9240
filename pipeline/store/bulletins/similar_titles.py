"""The titles in JMA's feeds that are close to a handled one. They are stored, so that each is reported only once."""

from collections.abc import Collection

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.frozen import Frozen
from pipeline.feed.titles import resembled
from pipeline.store.operations import metadata

_NAME = "similar titles"
_KEPT_SECONDS = 7 * 24 * 3600
_MOST = 50


class _Stored(Frozen):
    listed_at: dict[str, float]  # When a feed last listed each title.


async def _read(db: AsyncConnection, now: float) -> dict[str, float]:
    text = await metadata.get_value(db, _NAME)
    stored = _Stored.model_validate_json(text).listed_at if text else {}
    return {title: at for title, at in stored.items() if now - at < _KEPT_SECONDS and resembled(title)}


async def current(db: AsyncConnection, now: float) -> list[str]:
    """Returns the titles that a feed has listed in the last week, apart from any that this version of Keiho knows."""
    return list(await _read(db, now))


async def add(db: AsyncConnection, titles: Collection[str], now: float) -> list[str]:
    """Notes that a feed lists these titles, and returns those that are new."""
    if not titles:
        return []
    known = await _read(db, now)
    new = sorted(set(titles) - known.keys())[: _MOST - len(known)]
    listed = dict.fromkeys([*(title for title in known if title in titles), *new], now)
    await metadata.set_value(db, _NAME, _Stored(listed_at=known | listed).model_dump_json())
    return new
