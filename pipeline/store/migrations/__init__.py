"""Brings a store to the current schema. Every command that opens the store does this first."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection

from pipeline.errors import ConfigurationError
from pipeline.store.database import Database


async def migrate(database: Database) -> None:
    """In one exclusive transaction, so that processes may start together and a failure changes nothing."""
    async with database.write(exclusive=True) as connection:
        try:
            await connection.run_sync(_upgrade)
        except CommandError as error:
            raise ConfigurationError(f"{database.label} was written by a newer Keiho: {error}") from None


def _upgrade(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    command.upgrade(config, "head")
