"""Single values that belong to a store."""

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import replace
from pipeline.store.tables import store_metadata

SIGNING_KEY = "signing key"  # Signs unsubscribe links, forms and the operator's cookie. The first migration makes it.
VAPID_KEY = "vapid key"  # A P-256 private key in base64url. Every browser's push subscription is tied to it.
FILES = "subscription files"  # The fingerprint of the files that were last stored in full.
FILE_STATUS = "subscription file status"  # A `FileStatus`.
CATALOGUE = "area catalogue"  # The fingerprint of the catalogue for which the destinations were derived.
AREA_NAMES = "area names"  # The name of every area in every catalogue that the store has been used with.
LOST_AREAS = "lost areas"  # A `LostAreas`.
LOST_AREA_SUBSCRIPTIONS = "lost area subscriptions"  # The ids of the subscriptions that may name a lost area.
LOST_AREA_EXPIRIES = "lost area expiries"  # The expiries that were given to alerts in lost areas.


async def get_value(db: AsyncConnection, name: str) -> str:
    """Returns "" if the value is not set."""
    return await db.scalar(select(store_metadata.c.value).where(store_metadata.c.name == name)) or ""


async def set_value(db: AsyncConnection, name: str, value: str) -> None:
    await db.execute(replace(db, store_metadata), [{"name": name, "value": value}])
