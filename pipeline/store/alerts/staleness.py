"""How far "nothing is in force" can be trusted."""

from sqlalchemy import exists, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.products import BY_TITLE
from pipeline.products.warning.summary import LAG, TITLE
from pipeline.store.bulletins import feeds
from pipeline.store.operations.health import SUMMARY_STALE_AFTER, summary_time
from pipeline.store.tables import bulletins, changes, entries

# Advisories and worse of which the summary says nothing, so that it cannot heal a lost one.
_NOT_IN_SUMMARY = [
    title for title, product in BY_TITLE.items() if product.name != BY_TITLE[TITLE].name and not product.polling.minor
]
_MISSED_FOR = 3 * 3600


async def confirmed_time(db: AsyncConnection) -> float | None:
    """The summary's time or, if one feed has fallen silent while the other brings summaries, when it fell silent."""
    summary, positions = await summary_time(db), (await feeds.positions(db)).values()
    heard = [(each.updated if each.frozen else each.answered_at) or 0 for each in positions]
    one_is_silent = max(heard) - min(heard) > SUMMARY_STALE_AFTER and max(heard) >= (summary or 0)
    return (min(*heard, summary) or None) if summary and one_is_silent else summary


async def any_missed(db: AsyncConnection, now: float) -> bool:
    """Whether a recent bulletin that no summary heals could not be fetched or read. It may be for any place."""
    e, b, since = entries.c, bulletins.c, now - _MISSED_FOR
    unfetched = exists().where(e.waiting, e.tries > 0, e.title.in_(_NOT_IN_SUMMARY), e.updated > since)
    unread = exists().where(b.received_at > since, b.reason.is_not(None), b.title.in_(_NOT_IN_SUMMARY))
    return bool(await db.scalar(select(or_(unfetched, unread))))


async def withdrawn_since(db: AsyncConnection, confirmed: float) -> set[str]:
    """The refs where an advisory or worse, or its lift, was withdrawn too lately for that summary to know."""
    recent = select(bulletins.c.digest).where(bulletins.c.received_at > confirmed - LAG.total_seconds())
    withdrawal = changes.c.content.startswith(f'{{"kind":"{ChangeKind.CANCELLED}"')
    query = select(changes.c.content).where(changes.c.bulletin.in_(recent), ~changes.c.drill, withdrawal)
    found = map(Change.model_validate_json, await db.scalars(query))
    return {ref for change in found if change.peak_rank >= Severity.ADVISORY.rank for ref in change.concerns}
