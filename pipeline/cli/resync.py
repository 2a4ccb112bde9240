"""keiho resync"""

import time
from typing import TYPE_CHECKING

from pipeline.cli.operating import with_store
from pipeline.errors import UnavailableError

if TYPE_CHECKING:
    from pipeline.service.assembly import Assembly


def resync() -> None:
    """Have the next start learn what is in force now, and skip what has come and gone.

    Run it after restoring a backup, before `keiho run`. Otherwise the poller catches up with every bulletin since
    the backup, and subscribers are told again of old warnings and old all-clears.
    """
    from pipeline.roles import Role
    from pipeline.store import duties, feeds

    async def act(parts: "Assembly") -> None:
        async with parts.database.write() as db:
            if (await duties.live_roles(db, time.time()))[Role.POLL]:
                raise UnavailableError("a poller is running, or ended abruptly within the last minute: stop it first")
            await feeds.start_afresh(db)

    with_store(act)
    print("The next start will learn what is in force from the feed, as a first start does.")
