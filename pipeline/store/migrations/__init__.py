"""Brings a store to the current schema. `run` and `publish` do this first."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import Connection

from pipeline.base.errors import ConfigurationError, NoStoreError
from pipeline.store.database import Database


async def migrate(database: Database) -> None:
    """Applies the missing migrations.

    One exclusive transaction holds them all, so processes may start together and a failure changes nothing.
    """
    async with database.write(exclusive=True) as connection:
        try:
            await connection.run_sync(_upgrade)
        except CommandError as error:
            raise ConfigurationError(f"{database.label} was written by a newer Keiho: {error}") from None


async def require_current(database: Database) -> None:
    """Raises unless the schema is current. It is for commands, which must not migrate under a running service."""
    async with database.read() as connection:
        stored = await connection.run_sync(lambda sync: MigrationContext.configure(sync).get_current_revision())
    if stored is None:
        raise NoStoreError(f"{database.label} is empty. Give this command the service's settings")
    if stored != ScriptDirectory(str(Path(__file__).parent)).get_current_head():
        raise ConfigurationError(f"{database.label} belongs to another version of Keiho. Use the service's version")


def _upgrade(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    command.upgrade(config, "head")
