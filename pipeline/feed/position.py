"""Tracks how far one feed has been read, and whether its long version is needed. Stored as JSON.

JMA publishes each feed twice. The *short* feed lists the latest entries, and is read at every poll. The *long* feed
lists about a week, and is read only at a first start or to fill a gap.
"""

from collections.abc import Mapping
from datetime import timedelta
from typing import Self

from pipeline.base.frozen import Frozen
from pipeline.feed.atom import Feed
from pipeline.feed.sources import SOURCES, awaited_feeds

FEEDS = tuple(SOURCES)

_PROMISED = 9 * 60  # A short feed promises only its last ten minutes.
_REBUILT_WITHIN = 3 * 3600  # A long feed is rebuilt hourly. After this long, stop waiting for a newer one.
_FROZEN_AFTER = 12 * 3600  # Longer than a feed goes without an update on a calm night.
_LONG_FEED_SPAN = timedelta(days=7)


class Validators(Frozen):
    """A response's ETag and Last-Modified, for the next conditional request."""

    etag: str | None = None
    modified: str | None = None


class Gap(Frozen):
    """A period whose entries may have left the short feed unseen. A long feed built after the period closes it."""

    since: float
    until: float
    initial: bool  # A first start: what was in force before `since` must also be learned from the long feed.
    noticed_at: float
    validators: Validators = Validators()
    due_at: float = 0
    read: bool = False  # The long feed has been read since the gap was noticed.
    absent: bool = False  # The host lacks the long feed, so nothing waits for it.


class Position(Frozen):
    """What the poller remembers about one feed. Its times are Unix times."""

    validators: Validators = Validators()
    answered_at: float | None = None
    updated: float | None = None  # The feed's own time, which stands still if its source is frozen.
    listed: bool = False  # The feed had entries when it was last read.
    gap: Gap | None = None
    missing: bool = False  # The host has said that it lacks the feed, and has not served it since.

    def starts_afresh(self, now: float, max_age: timedelta | None) -> bool:
        """Whether to treat this poll as a first start.

        That is so after a long outage too, because of all that was missed only the last statements still matter.
        """
        return self.answered_at is None or now - self.answered_at > (max_age or _LONG_FEED_SPAN).total_seconds()

    def interrupted(self, now: float, max_age: timedelta | None) -> bool:
        """Whether this poll is a first start, or follows an outage that the short feed may not cover."""
        return self.starts_afresh(now, max_age) or now - (self.answered_at or 0) > _PROMISED

    def unchanged(self, now: float) -> Self:
        return self.model_copy(update={"answered_at": now, "missing": False})

    def lacking(self) -> Self:
        """Returns the position after the host said that it has no such feed."""
        return self.model_copy(update={"missing": True})

    def after(self, feed: Feed, validators: Validators, now: float, max_age: timedelta | None) -> "Position":
        """Returns the position after the short feed was read. It has a gap if entries may have been missed."""
        updated, gap = feed.updated or now, self.gap
        if self.starts_afresh(now, max_age) or self.answered_at is None or self.updated is None:
            gap = Gap(since=updated, until=updated, initial=True, noticed_at=now)
        elif max(now - self.answered_at, updated - self.updated) > _PROMISED or self._skips(feed):
            since = min(self.updated - _PROMISED, gap.since if gap else self.updated)
            gap = Gap(since=since, until=updated, initial=bool(gap and gap.initial), noticed_at=now)
        listed = feed.oldest is not None
        return Position(validators=validators, answered_at=now, updated=updated, listed=listed, gap=gap)

    def _skips(self, feed: Feed) -> bool:
        """Whether all of the feed's entries are newer than the last poll's feed, so some may lie in between."""
        return self.listed and feed.oldest is not None and feed.oldest > (self.updated or 0)

    def after_long(self, feed: Feed | None, validators: Validators, now: float, due_at: float) -> Self:
        """Returns the position after the long feed was read.

        If the gap stays open, it is tried again at `due_at`. `feed` is None if the long feed has not been rebuilt since
        it was last read.
        """
        assert self.gap
        closed = (feed and (feed.updated or now) >= self.gap.until) or now - self.gap.noticed_at > _REBUILT_WITHIN
        later = {"validators": validators, "due_at": due_at, "read": True}
        return self.model_copy(update={"gap": None if closed else self.gap.model_copy(update=later)})

    def without_long(self, gap: Gap, now: float, due_at: float) -> Self:
        """Returns the position with the long feed still to be read, at `due_at`.

        The gap is given up only when it is too old for the long feed to list any of it.
        """
        hopeless = now - gap.noticed_at > _LONG_FEED_SPAN.total_seconds()
        return self.model_copy(update={"gap": None if hopeless else gap.model_copy(update={"due_at": due_at})})

    @property
    def frozen(self) -> bool:
        """Whether the feed still answers, but has not been updated for suspiciously long."""
        return bool(self.answered_at and self.updated and self.answered_at - self.updated > _FROZEN_AFTER)

    @property
    def informed(self) -> bool:
        """Whether all that is available has been read: the short feed and, if there is a gap, the long feed."""
        if self.missing:
            return True
        return self.answered_at is not None and (self.gap is None or self.gap.read or self.gap.absent)


def all_informed(positions: Mapping[str, Position], geohazards: bool = False) -> bool:
    """Whether a first start has read all the feeds of one family that are worth waiting for."""
    return all(positions[name].informed for name in awaited_feeds(geohazards) if name in positions)


def done_without(name: str, position: Position) -> bool:
    """Whether the host lacks this feed, and Keiho can do without it."""
    return position.missing and not SOURCES[name].required
