"""The part of processing that needs no store: reading a document and deciding whether it counts."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

import structlog

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.bulletins.document import MAX_BYTES, pack, unpack
from pipeline.bulletins.envelope import Envelope
from pipeline.products import apparent_title, digest_of, parse_bulletin

log = structlog.get_logger()

FUTURE_TOLERANCE = timedelta(hours=1)


class Verdict(StrEnum):
    """What became of a received document."""

    APPLIED = "applied"  # Compared with what is in force, whether or not anything changed.
    DUPLICATE = "duplicate"
    IGNORED = "ignored"  # A type that sends nothing.
    STALE = "stale"  # Older than KEIHO_MAX_AGE.
    FUTURE = "future"  # Dated more than FUTURE_TOLERANCE ahead.
    UNREADABLE = "unreadable"


class Intake(NamedTuple):
    """A document after parsing. `problem` is set if it is unreadable, and `classified` if Keiho handles its type."""

    digest: str
    packed: bytes | None  # The compressed document, if it is to be stored.
    envelope: Envelope | None = None
    classified: ClassifiedBulletin | None = None
    problem: str | None = None
    title: str | None = None  # For an unreadable document: its title, if its start shows a type that Keiho handles.

    def verdict(self, now: datetime, max_age: timedelta | None) -> Verdict:
        if self.problem is not None:
            return Verdict.UNREADABLE
        if self.classified is None:
            return Verdict.IGNORED
        # A bulletin dated far ahead would outrank every true one until then.
        if max(self.classified.sent_at, self.classified.dated) > now + FUTURE_TOLERANCE:
            return Verdict.FUTURE
        if max_age is not None and now - self.classified.sent_at > max_age:
            return Verdict.STALE
        return Verdict.APPLIED


def examine(raw: bytes, catalogue: Catalogue) -> Intake:
    """Parses and classifies a document. It never raises, so that a bad document cannot block those behind it."""
    data = raw
    try:
        data = unpack(raw)
        bulletin = parse_bulletin(data)
        classified = bulletin.classify(catalogue)
    except Exception as error:
        return Intake(
            digest_of(data),
            pack(raw) if len(raw) <= MAX_BYTES else None,
            problem=explain(error),
            title=apparent_title(data),
        )
    return Intake(digest_of(data), pack(raw) if classified else None, bulletin.envelope, classified)


def explain(error: Exception) -> str:
    """Returns the error as one short printable line. An unexpected error is also logged with its traceback."""
    if not isinstance(error, BulletinError):
        log.error("unexpected error on a bulletin", exc_info=error)
    text = str(error) if isinstance(error, BulletinError) else f"internal error: {type(error).__name__}: {error}"
    return "".join(filter(str.isprintable, " ".join(text.split())))[:500]
