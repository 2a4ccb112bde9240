"""keiho resync"""

from typing import TYPE_CHECKING

from pipeline.base.errors import UnavailableError
from pipeline.cli.operating import with_store

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly

_HOLD_SECONDS = 600  # For the poller to learn what is in force, which a message that has waited then lists.


def resync() -> None:
    """Have the next start learn what is in force now, and skip what has come and gone.

    Run it after restoring a backup, before `keiho run`. Otherwise the poller catches up with every bulletin since
    the backup, and subscribers are told again of old warnings and old all-clears. For the next day, JMA's lifts
    are passed on even for alerts that the store does not hold, because subscribers may have been told of those.
    """
    from pipeline.base.roles import Role
    from pipeline.store.bulletins import feeds
    from pipeline.store.bulletins.resync import record_resync
    from pipeline.store.database import database_time
    from pipeline.store.messages import queues
    from pipeline.store.operations import leases

    async def act(parts: "Assembly") -> None:
        async with parts.database.write() as db:
            if (await leases.live_roles(db))[Role.POLL]:
                raise UnavailableError("a poller is running, or ended abruptly within the last minute: stop it first")
            await feeds.start_afresh(db)
            await record_resync(db, parts.clock().timestamp())
            await queues.postpone_all(db, await database_time(db) + _HOLD_SECONDS)

    with_store(act)
    print("Start Keiho now. It will learn what is in force from the feed. Waiting messages are held for ten minutes.")
