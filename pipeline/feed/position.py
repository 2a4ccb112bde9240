"""How far one feed has been read, and whether its long version is needed. Stored as JSON."""

from datetime import timedelta
from typing import Self

from pipeline.base.frozen import Frozen
from pipeline.feed.atom import Feed

FEEDS = ("extra", "regular")

_PROMISED = 9 * 60  # A short feed promises only its last ten minutes.
_REBUILT_WITHIN = 3 * 3600  # A long feed is rebuilt hourly. One that is not will hold nothing more.
_FROZEN_AFTER = 12 * 3600  # Longer than a calm night.
_LONG_FEED_SPAN = timedelta(days=7)


class Validators(Frozen):
    etag: str | None = None
    modified: str | None = None


class Gap(Frozen):
    """A time that the short feed no longer lists. It is closed by a long feed that was built after it."""

    since: float
    until: float
    initial: bool  # What is in force from before `since` has yet to be learned from the long feed.
    noticed_at: float
    validators: Validators = Validators()
    due_at: float = 0
    read: bool = False  # The long feed has answered since.
    absent: bool = False  # The host says that it has none, so nothing waits for it.


class Position(Frozen):
    validators: Validators = Validators()
    answered_at: float | None = None
    updated: float | None = None  # The feed's own time, which stands still if its source is frozen.
    listed: bool = False  # It had entries.
    gap: Gap | None = None

    def starts_afresh(self, now: float, max_age: timedelta | None) -> bool:
        """What is too old to apply cannot be caught up with, so a long outage ends like a first start."""
        return self.answered_at is None or now - self.answered_at > (max_age or _LONG_FEED_SPAN).total_seconds()

    def unchanged(self, now: float) -> Self:
        return self.model_copy(update={"answered_at": now})

    def after(self, feed: Feed, validators: Validators, now: float, max_age: timedelta | None) -> "Position":
        updated, gap = feed.updated or now, self.gap
        if self.starts_afresh(now, max_age) or self.answered_at is None or self.updated is None:
            gap = Gap(since=updated, until=updated, initial=True, noticed_at=now)
        elif max(now - self.answered_at, updated - self.updated) > _PROMISED or self._skips(feed):
            since = min(self.updated - _PROMISED, gap.since if gap else self.updated)
            gap = Gap(since=since, until=updated, initial=bool(gap and gap.initial), noticed_at=now)
        listed = feed.oldest is not None
        return Position(validators=validators, answered_at=now, updated=updated, listed=listed, gap=gap)

    def _skips(self, feed: Feed) -> bool:
        """Whether it has nothing in common with the last one."""
        return self.listed and feed.oldest is not None and feed.oldest > (self.updated or 0)

    def after_long(self, feed: Feed | None, validators: Validators, now: float, due_at: float) -> Self:
        """`feed` is None if it has not been rebuilt since the last reading."""
        assert self.gap
        closed = (feed and (feed.updated or now) >= self.gap.until) or now - self.gap.noticed_at > _REBUILT_WITHIN
        later = {"validators": validators, "due_at": due_at, "read": True}
        return self.model_copy(update={"gap": None if closed else self.gap.model_copy(update=later)})

    def without_long(self, gap: Gap, now: float, due_at: float) -> Self:
        """The gap stays open for as long as the long feed could hold some of it."""
        hopeless = now - gap.noticed_at > _LONG_FEED_SPAN.total_seconds()
        return self.model_copy(update={"gap": None if hopeless else gap.model_copy(update={"due_at": due_at})})

    @property
    def frozen(self) -> bool:
        return bool(self.answered_at and self.updated and self.answered_at - self.updated > _FROZEN_AFTER)

    @property
    def informed(self) -> bool:
        """Whether it has told all that it can for now."""
        return self.answered_at is not None and (self.gap is None or self.gap.read or self.gap.absent)
