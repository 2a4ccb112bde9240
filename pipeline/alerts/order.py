"""Which of two statements about one slot takes precedence. All the rules are here.

1. The statement with the greater `OrderKey` wins. The key's fields are compared in the order in which they are
   listed, so the later statement wins, and the other fields only break ties.
2. Against the national summary, an amendment counts from the moment when it was sent. An amendment
   is a correction (訂正) or a withdrawal (取消). It keeps the time of the bulletin that it amends, but a summary
   that was made before the amendment was sent cannot know of it.
3. An office's bulletin that was sent after a summary always beats that summary, whatever moments they speak for.
4. The one exception, in which the order of arrival matters: a key that was over 5 minutes ahead of the clock when it
   arrived, and still is, gives way to an office's current bulletin that only makes things more severe. Current means
   dated from 10 minutes before the clock to 1 minute after it. The rules above then go on from that bulletin's key.

A summary's watermark is its key, so the same rules hold for it.

For example, a warning of 10:00 is corrected at 10:18. The correction loses to the office's bulletin of 10:05, by
rule 1. It beats a summary that is valid as of 10:10, by rule 2. A warning of 09:59 that is not sent until 10:12 beats
an entry of 10:05 in a summary that was sent at 10:11, by rule 3. An advisory that arrives at 10:00 but is dated 10:50
gives way to a warning of 10:05, by rule 4, but not to a lift of 10:05.
"""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Annotated, NamedTuple

from pydantic import PlainSerializer, PlainValidator

# How far ahead of its arrival a true time can be, because JMA's times are nominal and clocks differ.
CLOCK_TOLERANCE = timedelta(minutes=5)
_CURRENT_BEFORE, _CURRENT_AFTER = timedelta(minutes=10), timedelta(minutes=1)  # JMA's times of issue are whole minutes.
_WHOLE_BULLETIN = -1
_STORED = re.compile(
    r"(?P<as_of>\w{15}) (?:1|(?P<summary>0))(?P<sent_at>\w{15}) (?P<amends>[01])"
    r"(?(summary)(?P<summary_rank>\d{6})(?P<summary_fingerprint>\w{16}))"
    r"(?P<rank>\d)?(?P<fingerprint>\w{16})?"
)


class OrderKey(NamedTuple):
    """A statement's place in the order. It depends only on the bulletin, unless that is a summary dated ahead."""

    as_of: datetime  # The moment whose state the statement gives.
    from_office: bool  # For the same moment, an office's own bulletin beats the national summary.
    sent_at: datetime
    amends: bool  # Within one second, an amendment beats an ordinary bulletin.
    # Two summaries of the same second are ranked as wholes: the more severe wins, and then an arbitrary but fixed one.
    summary_rank: int = 0
    summary_fingerprint: str = ""
    # Last, the more severe statement wins, and then an arbitrary but fixed one.
    rank: int = _WHOLE_BULLETIN  # The default marks the key of a bulletin, which is just below those of its statements.
    fingerprint: str = ""

    def outranks(self, other: "OrderKey") -> bool:
        if self.from_office == other.from_office:
            return self > other
        office, summary = (self, other) if self.from_office else (other, self)
        office_wins = office.sent_at > summary.sent_at or (office.as_amendment or office) > summary
        return office_wins == self.from_office

    def same_bulletin(self, other: "OrderKey") -> bool:
        """Whether the two differ only in what their statements say, as two copies of one bulletin might."""
        return self._replace(rank=other.rank, fingerprint=other.fingerprint) == other

    def is_ahead(self, now: datetime) -> bool:
        """Whether it is far enough ahead of the clock for rule 4."""
        return self.as_of > now + CLOCK_TOLERANCE

    def is_current(self, now: datetime) -> bool:
        """Whether rule 4 lets it take over from a key that is ahead."""
        return self.from_office and now - _CURRENT_BEFORE <= self.as_of <= now + _CURRENT_AFTER

    @property
    def as_amendment(self) -> "OrderKey | None":
        """The key that rule 2 gives to an amendment. None if the rule makes no difference to this statement."""
        if self.amends and self.sent_at > self.as_of:
            return self._replace(as_of=self.sent_at, rank=_WHOLE_BULLETIN, fingerprint="")
        return None

    def __str__(self) -> str:
        """The form in which the store keeps it. `parse` reads it back."""
        if self == NEVER:
            return ""
        bulletin = f"{_time_text(self.as_of)} {self.from_office:d}{_time_text(self.sent_at)} {self.amends:d}"
        summary = "" if self.from_office else f"{self.summary_rank:06}{self.summary_fingerprint}"
        return bulletin + summary + ("" if self.rank == _WHOLE_BULLETIN else f"{self.rank}{self.fingerprint}")

    @classmethod
    def parse(cls, text: str) -> "OrderKey":
        if not text:
            return NEVER
        if not (found := _STORED.fullmatch(text)):
            raise ValueError(f"not an order key: {text!r}")
        return cls(
            as_of=_time_from(found["as_of"]),
            from_office=not found["summary"],
            sent_at=_time_from(found["sent_at"]),
            amends=found["amends"] == "1",
            summary_rank=int(found["summary_rank"] or 0),
            summary_fingerprint=found["summary_fingerprint"] or "",
            rank=int(found["rank"] or _WHOLE_BULLETIN),
            fingerprint=found["fingerprint"] or "",
        )


_EARLIEST = datetime.min.replace(tzinfo=UTC)
NEVER = OrderKey(_EARLIEST, False, _EARLIEST, False)  # The key of a slot that no bulletin has mentioned.

# For a field of a model that is stored as JSON.
StoredOrderKey = Annotated[
    OrderKey,
    PlainValidator(lambda value: value if isinstance(value, OrderKey) else OrderKey.parse(value)),
    PlainSerializer(OrderKey.__str__, return_type=str),
]


@lru_cache(maxsize=256)
def to_second(moment: datetime) -> datetime:
    """A time as a key holds it: in UTC, and no more exact than the stored form."""
    return moment.astimezone(UTC).replace(microsecond=0)


@lru_cache(maxsize=256)
def _time_text(moment: datetime) -> str:
    return f"{moment:%Y%m%dT%H%M%S}"


@lru_cache(maxsize=256)
def _time_from(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)
