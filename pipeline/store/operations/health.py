"""How the pipeline is doing, as the store sees it. It is the same from every process."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from types import MappingProxyType
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.feed.position import Position, done_without
from pipeline.feed.sources import SOURCES
from pipeline.matching.destination import CHANNELS, Destination
from pipeline.products.warning.summary import TITLE
from pipeline.store.bulletins import exports, feeds, journal, similar_titles
from pipeline.store.messages import history, outbox
from pipeline.store.operations import file_status, leases, outages
from pipeline.store.operations.problems import SUMMARY_STALE_AFTER as SUMMARY_STALE_AFTER
from pipeline.store.operations.problems import problems_of
from pipeline.store.subscribers import knowledge, lost_areas, recipients, sites
from pipeline.store.tables import destinations

_NAMED = 5  # The most subscription ids that one line lists.


class LostAreaInUse(NamedTuple):
    description: str
    subscriptions: list[str]

    def __str__(self) -> str:
        ids = self.subscriptions
        more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
        return f"{self.description}. Subscriptions that name it: {', '.join(ids[:_NAMED])}{more}"


class Health(NamedTuple):
    """A snapshot of the pipeline's health. Times are seconds since 1970."""

    now: float
    roles: Counter[str]  # How many live processes run each role.
    feeds: dict[str, Position]  # Those that are expected to answer.
    feed_waiting: int  # Feed entries whose bulletins are not on the bus yet.
    feed_failing: int  # Those of them that have failed at least twice.
    downloaded: int  # Bytes today.
    summary_at: float | None
    bulletin_at: float | None
    dead_letters: int
    exports: int
    backlog: dict[str, outbox.Backlog]
    destinations: dict[tuple[str, bool], int]  # By channel, and by whether they are disabled.
    behind: int = 0  # Destinations that have missed a message, and await a catch-up.
    held: history.Held = history.Held()
    file_problems: Sequence[str] = ()  # Why the subscription files are being ignored.
    removals: Sequence[file_status.MassRemoval] = ()
    lost_areas: Sequence[LostAreaInUse] = ()
    behind_subscriptions: Sequence[str] = ()  # The ids of the first few subscriptions of the destinations in `behind`.
    # The feeds that Keiho is doing without: optional ones that the host lacks, and minor ones that it has never served.
    unused_feeds: Mapping[str, Position] = MappingProxyType({})
    similar_titles: Sequence[str] = ()  # Titles in the feeds that are close to a handled one.
    paused: Mapping[str, outages.ChannelOutage] = MappingProxyType({})  # By channel.
    silenced: Sequence[sites.Silenced] = ()
    file_cautions: Sequence[str] = ()  # The first few of the last good load.

    @property
    def all_feeds(self) -> dict[str, Position]:
        return {**self.feeds, **self.unused_feeds}

    def problems(self) -> Iterator[str]:
        """Yields a line for the operator about each thing that is wrong."""
        return problems_of(self)


async def summary_time(db: AsyncConnection) -> float | None:
    """Returns when JMA sent the newest national summary that was applied."""
    return await journal.last_sent(db, TITLE, "applied")


async def lost_areas_in_use(db: AsyncConnection) -> list[LostAreaInUse]:
    lost = await lost_areas.read(db)
    return [LostAreaInUse(lost.describe(ref), ids) for ref, ids in (await lost_areas.in_use(db, lost)).items()]


async def _first_subscriptions_behind(db: AsyncConnection) -> list[str]:
    """Names subscriptions whose destinations await a catch-up, beginning with the catch-up that is due first."""
    c = destinations.c
    query = select(c.content).where(knowledge.AWAITS_CATCH_UP)
    # One subscription has up to three destinations: a mailbox, a webhook and a fallback.
    contents = await db.scalars(query.order_by(c.catch_up_at, c.id).limit(3 * _NAMED))
    ids = (id_ for content in contents for id_ in Destination.model_validate_json(content).subscriptions)
    return list(dict.fromkeys(ids))[:_NAMED]


async def read_health(db: AsyncConnection, now: datetime) -> Health:
    files = await file_status.read(db)
    positions = await feeds.positions(db)
    unused = {
        name: each
        for name, each in positions.items()
        if done_without(name, each) or (SOURCES[name].minor and each.answered_at is None)
    }
    return Health(
        now=now.timestamp(),
        roles=await leases.live_roles(db),
        feeds={name: each for name, each in positions.items() if name not in unused},
        unused_feeds=unused,
        paused={name: each for name in CHANNELS if (each := await outages.current(db, name, now.timestamp()))},
        similar_titles=await similar_titles.current(db, now.timestamp()),
        feed_waiting=await feeds.count_waiting(db),
        feed_failing=await feeds.count_waiting(db, tries=2),
        downloaded=await feeds.downloaded(db, now),
        summary_at=await summary_time(db),
        bulletin_at=await journal.last_received(db),
        dead_letters=await journal.count_bulletins(db, "unreadable"),
        exports=await exports.count_exports(db),
        backlog=await outbox.backlog(db, now.timestamp()),
        destinations=await recipients.count_destinations(db),
        behind=await knowledge.count_behind(db),
        held=await history.held_by_quiet_hours(db, now.timestamp()),
        file_problems=files.problems,
        removals=files.recent_removals(now.timestamp()),
        lost_areas=await lost_areas_in_use(db),
        behind_subscriptions=await _first_subscriptions_behind(db),
        silenced=await sites.count_silenced(db, _NAMED),
        file_cautions=files.cautions,
    )
