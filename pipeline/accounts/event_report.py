"""For one bulletin or broadcast: which of the operator's sites were told, which were not and why, and their answers.

What happened to a message is on record. Why a site got none is worked out from its subscription as it is now.
"""

import asyncio
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.broadcasts import NO_DRILLS, chosen, objection
from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Interest
from pipeline.matching.broadcast import Broadcast
from pipeline.matching.destination import EMAIL
from pipeline.matching.index import AreaIndex, ChangeIndex
from pipeline.store.bulletins import journal
from pipeline.store.messages import acknowledgements, broadcasts, events, outbox
from pipeline.store.messages.acknowledgements import NO_ANSWER, Question, most_urgent
from pipeline.store.messages.events import Fate
from pipeline.store.messages.outbox import Outcome
from pipeline.store.subscribers import sites
from pipeline.store.subscribers.sites import FALLBACK, Silence, Site

TOLD, WAITING, MISSED, UNWANTED, UNSURE = "told", "waiting", "missed", "unwanted", "unsure"
FORMER = "former"  # A mailbox that was asked, and has been replaced since.
_FILTERS = ("hazards", "min_severity", "min_intensity", "min_likelihood", "all_clear", NO_DRILLS)


class Line(NamedTuple):
    """One destination of one site."""

    site: Site
    channel: str  # Or FALLBACK, or FORMER.
    status: str  # An outcome, a `Silence`, the field that ruled the event out, or one of a few words of its own.
    fate: Fate | None = None
    question: Question | None = None
    edited: bool = False  # The subscription has been added or changed since.

    @property
    def result(self) -> str:
        if self.fate and self.fate.told:
            return UNSURE if self.status == UNSURE else TOLD
        if self.status in ("waiting", "held"):
            return WAITING
        return UNWANTED if self.status in (*_FILTERS, "skipped") else MISSED

    @property
    def answer(self) -> str | None:
        return (self.question.answer or NO_ANSWER) if self.question else None


class EventReport(NamedTuple):
    id: str
    at: float
    drill: bool
    changes: Sequence[Change]  # Those in the sites' areas, worst first. A broadcast has none.
    broadcast: Broadcast | None
    lines: list[Line]  # What needs attention first.
    others_told: int  # Destinations that are no listed site's, such as residents.


def tally(lines: Iterable[Line]) -> dict[str, Counter[str]]:
    """Counts the sites by their answers, for each tag. The key "" has all the sites."""
    by_site: dict[tuple[str, tuple[str, ...]], list[Line]] = {}
    for line in (line for line in lines if line.question):
        by_site.setdefault((line.site.label, line.site.areas), []).append(line)
    counts: dict[str, Counter[str]] = {}
    for own in by_site.values():
        answer = most_urgent([line.answer or NO_ANSWER for line in own]) or NO_ANSWER
        for tag in {"", *(tag for line in own for tag in line.site.tags)}:
            counts.setdefault(tag, Counter())[answer] += 1
    return dict(sorted(counts.items()))


async def read_report(db: AsyncConnection, id_: str, catalogue: Catalogue) -> EventReport | None:
    """`id_` is a broadcast's id, or a bulletin's digest or the start of it."""
    if sent := await broadcasts.find(db, id_):
        report = EventReport(id_, sent[0].at, bool(sent[0].broadcast.scenario), (), sent[0].broadcast, [], 0)
        unfinished = bool(await broadcasts.unqueued(db, id_, 1))
    elif len(id_) >= 12 and (found := await journal.find_bulletins(db, id_)):
        changes = await journal.changes_of(db, found[0].digest)
        report = EventReport(found[0].digest, found[0].received_at, found[0].drill, changes, None, [], 0)
        unfinished = await outbox.any_unqueued(db)
    else:
        return None
    listed, silences = (await sites.listed(db)).sites, await sites.silences(db)
    fates, questions = await events.fates(db, report.id, report.at), await acknowledgements.of_event(db, report.id)
    return await asyncio.to_thread(_Reporter(report, silences, fates, questions, unfinished, catalogue).filled, listed)


class _Reporter:
    def __init__(
        self,
        report: EventReport,
        silences: Mapping[str, Mapping[str, Silence]],
        fates: Mapping[str, Fate],
        questions: list[Question],
        unfinished: bool,
        catalogue: Catalogue,
    ) -> None:
        self._report, self._silences, self._fates = report, silences, fates
        self._unfinished, self._catalogue = unfinished, catalogue
        self._questions = {each.subscription_id: each for each in sorted(questions, key=lambda q: q.answered_at or 0)}
        self._objection = cache(self._find_objection)

    def filled(self, listed: list[Site]) -> EventReport:
        report = self._report
        self._near = AreaIndex((change.concerns for change in report.changes), self._catalogue)
        self._index = ChangeIndex(report.changes, self._catalogue)
        if report.broadcast:
            concerned = {site.id for site in chosen(report.broadcast, listed, self._catalogue)}
        else:
            concerned = {site.id for site in listed if self._near.at(site.areas)}
        # A merged mail asks all its sites under each of its bulletins, so a question alone shows nothing.
        moved = {site.id for site in listed if site.id in self._questions and site.changed_at > report.at}
        own = [site for site in listed if site.id in concerned or site.id in moved]
        self._readers = Counter(key for site in listed for key in site.keys.values())
        keys = {key for site in own for key in (site.email_key, site.webhook_key, site.fallback_key)}
        keys.update(each.key for each in self._questions.values())
        positions = sorted(self._near.at({ref for site in own for ref in site.areas}))
        return report._replace(
            changes=[report.changes[n] for n in positions] or report.changes,
            lines=sorted((line for site in own for line in self._lines(site)), key=_attention_first),
            others_told=sum(fate.told for key, fate in self._fates.items() if key not in keys),
        )

    def _lines(self, site: Site) -> Iterator[Line]:
        edited, broadcast = site.changed_at > self._report.at, self._report.broadcast
        unwanted = None if broadcast else self._objection(site.interest)
        asked = self._questions.get(site.id)
        if asked and asked.key != site.email_key:
            yield Line(site, FORMER, Outcome.SENT, Fate(Outcome.SENT, asked.asked_at, None, False), asked)
            asked = None
        for channel, key in site.keys.items():
            silence, fate = self._silences.get(site.id, {}).get(channel), self._fates.get(key)
            question = asked if channel == EMAIL and (edited or not unwanted) else None
            cause = objection(broadcast, site, channel, None) if broadcast else unwanted
            if not edited and silence in (Silence.PAUSED, Silence.UNCONFIRMED):
                cause = cause or silence  # Its destination may still have had a message, about another site.
            if fate and (question or not cause):
                status = "held" if fate.held and fate.outcome == WAITING else fate.outcome
                unsure = fate.told and edited and not question and self._readers[key] > 1
                yield Line(site, channel, UNSURE if unsure else status, fate, question, edited and not question)
            else:
                lacking = "waiting" if self._unfinished else "added_later" if edited else "not_queued"
                yield Line(site, channel, cause or silence or lacking, edited=edited)
        spare = self._fates.get(site.fallback_key or "")
        own_told = all((fate := self._fates.get(key)) and fate.told for key in site.keys.values())
        if spare and not (broadcast or unwanted or own_told or site.fields.get("paused")):
            yield Line(site, FALLBACK, spare.outcome, spare)

    def _find_objection(self, interest: Interest) -> str | None:
        """The field that rules out the bulletin's changes in these areas, or None if it asks for one of them."""
        if self._report.drill and not interest.drills:
            return NO_DRILLS
        if self._index.seen_by([interest]) or not (near := self._near.at(interest.areas)):
            return None
        change = self._report.changes[min(near)]
        if change.kind is ChangeKind.LIFTED and not interest.all_clear:
            return "all_clear"
        return interest.objection(change.alert) or ("min_likelihood" if change.gained else "skipped")


def _attention_first(line: Line) -> tuple[object, ...]:
    order = (MISSED, UNSURE, WAITING, TOLD, UNWANTED).index(line.result)
    return line.answer != "help", order, line.answer != NO_ANSWER, line.site.label
