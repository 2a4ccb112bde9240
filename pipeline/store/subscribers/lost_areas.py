"""The areas that the catalogue has lost, and the subscriptions that still name them.

The mapping is stored, so that every process derives the same destinations from a subscription.
"""

import asyncio
import json
from collections.abc import Collection, Mapping

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.areas.lost import AreaName, LostAreas
from pipeline.store.database import batches
from pipeline.store.operations import metadata
from pipeline.store.subscribers.subscriptions import contents
from pipeline.store.tables import subscriptions
from pipeline.subscriptions.model import Subscription

_NAMES = TypeAdapter(dict[str, AreaName], config={"defer_build": True})


async def read(db: AsyncConnection) -> LostAreas:
    return LostAreas.model_validate_json(await metadata.get_value(db, metadata.LOST_AREAS) or "{}")


async def save(db: AsyncConnection, lost: LostAreas) -> None:
    await metadata.set_value(db, metadata.LOST_AREAS, lost.model_dump_json())


def followed(subscription: Subscription, lost: LostAreas) -> Subscription:
    """Returns the subscription as it is matched, with a successor in place of each lost area."""
    if lost.by_ref.keys().isdisjoint(subscription.areas):
        return subscription
    return subscription.model_copy(update={"areas": lost.follow(subscription.areas)})


async def names(db: AsyncConnection) -> dict[str, AreaName]:
    return _NAMES.validate_json(await metadata.get_value(db, metadata.AREA_NAMES) or "{}")


async def add_names(db: AsyncConnection, added: dict[str, AreaName]) -> None:
    await metadata.set_value(db, metadata.AREA_NAMES, _NAMES.dump_json(await names(db) | added).decode())


async def noted_ids(db: AsyncConnection) -> set[str]:
    """The subscriptions that have named a lost area. Some may have been edited or deleted since."""
    return set(json.loads(await metadata.get_value(db, metadata.LOST_AREA_SUBSCRIPTIONS) or "[]"))


async def note_ids(db: AsyncConnection, added: Collection[str], dropped: Collection[str] = ()) -> None:
    """It needs an exclusive transaction."""
    if added or dropped:
        before = await noted_ids(db)
        if (after := before.union(added).difference(dropped)) != before:
            await metadata.set_value(db, metadata.LOST_AREA_SUBSCRIPTIONS, json.dumps(sorted(after)))


async def in_use(db: AsyncConnection, lost: LostAreas) -> dict[str, list[str]]:
    """By lost ref, the ids of the subscriptions that name it now."""
    found: dict[str, list[str]] = {}
    for ids in batches(sorted(await noted_ids(db)) if lost.by_ref else ()):
        for id_, refs in sorted((await asyncio.to_thread(_areas, await contents(db, ids))).items()):
            for ref in lost.by_ref.keys() & refs:
                found.setdefault(ref, []).append(id_)
    return dict(sorted(found.items()))


async def areas_after(db: AsyncConnection, after: str, most: int) -> dict[str, list[str]]:
    """Returns the areas of a page of subscriptions, in the order of their ids."""
    c = subscriptions.c
    rows = await db.execute(select(c.id, c.content).where(c.id > after).order_by(c.id).limit(most))
    return await asyncio.to_thread(_areas, {row.id: row.content for row in rows})


def _areas(contents_by_id: Mapping[str, str]) -> dict[str, list[str]]:
    return {id_: json.loads(content)["areas"] for id_, content in contents_by_id.items()}
