"""Queries that show whether the stored alerts may be incomplete, so that an empty list is no all-clear."""

from sqlalchemy import exists, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.feed.position import done_without
from pipeline.feed.sources import SOURCES
from pipeline.products import BY_TITLE, covered_by_summary
from pipeline.products.warning.summary import LAG
from pipeline.store.bulletins import feeds
from pipeline.store.operations.health import SUMMARY_STALE_AFTER, summary_time
from pipeline.store.tables import bulletins, changes, entries

# The types of bulletin that carry advisories or worse, and that the national summary does not cover. If one is lost, no
# later summary makes up for it.
_NOT_IN_SUMMARY = [
    title for title, product in BY_TITLE.items() if not covered_by_summary(title) and not product.polling.minor
]
_MISSED_FOR = 3 * 3600  # Seconds for which a lost bulletin counts as recent.


async def confirmed_time(db: AsyncConnection) -> float | None:
    """Returns the time up to which the stored alerts are confirmed, or None if they are not.

    That is normally the time of the newest national summary. If one feed has gone silent while another still brings
    summaries, it is the time at which the feed went silent. A minor feed does not count, nor does an optional one that
    the host lacks.
    """
    summary, positions = await summary_time(db), await feeds.positions(db)
    counted = [each for name, each in positions.items() if not (SOURCES[name].minor or done_without(name, each))]
    heard = [(each.updated if each.frozen else each.answered_at) or 0 for each in counted]
    one_is_silent = max(heard) - min(heard) > SUMMARY_STALE_AFTER and max(heard) >= (summary or 0)
    return (min(*heard, summary) or None) if summary and one_is_silent else summary


async def geohazards_missing(db: AsyncConnection) -> bool:
    """Whether the host lacks the feed of geohazards, as a mirror of the weather feeds may."""
    return any(each.missing for name, each in (await feeds.positions(db)).items() if SOURCES[name].geohazards)


async def any_missed(db: AsyncConnection, now: float) -> bool:
    """Whether a recent bulletin of a type that the summary does not cover could not be fetched or parsed.

    Its content is unknown, so it may concern any place.
    """
    e, b, since = entries.c, bulletins.c, now - _MISSED_FOR
    unfetched = exists().where(e.waiting, e.tries > 0, e.title.in_(_NOT_IN_SUMMARY), e.updated > since)
    unread = exists().where(b.received_at > since, b.reason.is_not(None), b.title.in_(_NOT_IN_SUMMARY))
    return bool(await db.scalar(select(or_(unfetched, unread))))


async def withdrawn_since(db: AsyncConnection, confirmed: float) -> set[str]:
    """Returns the areas whose state a withdrawal (取消) has left unknown.

    In these areas an advisory or worse, or its lift, was withdrawn too recently for the summary of the time `confirmed`
    to reflect it.
    """
    recent = select(bulletins.c.digest).where(bulletins.c.received_at > confirmed - LAG.total_seconds())
    withdrawal = changes.c.content.startswith(f'{{"kind":"{ChangeKind.CANCELLED}"')
    query = select(changes.c.content).where(changes.c.bulletin.in_(recent), ~changes.c.drill, withdrawal)
    found = map(Change.model_validate_json, await db.scalars(query))
    return {ref for change in found if change.peak_rank >= Severity.ADVISORY.rank for ref in change.concerns}
