"""The list of events, and for each of them who was told and who has answered."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fastapi import APIRouter, Response

from pipeline.accounts.event_report import EventReport, Line, read_report, tally
from pipeline.alerts.model import Change
from pipeline.base.clock import iso_time
from pipeline.matching.broadcast import Broadcast
from pipeline.store.messages import broadcasts, events
from pipeline.store.subscribers import sites
from pipeline.subscriptions.files.export import inert
from pipeline.web.console.session import Console, ConsoleRequest, csv_file
from pipeline.web.pages.request import PageError
from pipeline.web.tones import NONE, tone_of

router = APIRouter(include_in_schema=False)

_LISTED = 40


class Heading(NamedTuple):
    id: str
    at: float
    title: str
    places: str
    tone: str


def _heading(
    page: ConsoleRequest, id_: str, at: float, drill: bool, changes: Sequence[Change], broadcast: Broadcast | None
) -> Heading:
    wording, words = page.wording, page.phrases["events"]
    mark = wording.words["marks"]["drill"] * drill
    if broadcast:
        alert = broadcast.alert()
        title = mark + wording.name([alert]) if alert else words["notice"].format(subject=broadcast.subject)
        return Heading(id_, at, title, " / ".join([*broadcast.tags, *map(page.label, broadcast.areas)]), NONE)
    if not changes:
        return Heading(id_, at, mark + words["no_change"], "", NONE)
    first = changes[0]
    alike = [each.alert for each in changes if (each.kind, each.alert.name) == (first.kind, first.alert.name)]
    title = wording.words["heading"].format(name=wording.name(alike), change=wording.words["changes"][first.kind])
    title += words["and_more"] * (len(alike) < len(changes))
    places = wording.few_places(alike[:1]) + words["and_more"] * (len(alike) > 1)  # A list has only the first changes.
    return Heading(id_, at, mark + title, places, NONE if first.ends else tone_of(first.alert))


@router.get("/operator/events")
async def recent(page: Console, before: float | None = None) -> Response:
    async with page.site.database.read() as db:
        areas = {ref for site in (await sites.listed(db)).sites for ref in site.areas}
        bulletins = await events.bulletins_in(db, page.site.catalogue.overlapping(areas), before, _LISTED + 1)
        sent = await broadcasts.find(db, None, _LISTED + 1, before)
    found = [_heading(page, each.id[:16], each.at, each.drill, each.changes, None) for each in bulletins]
    found += [_heading(page, each.id, each.at, bool(each.broadcast.scenario), (), each.broadcast) for each in sent]
    found.sort(key=lambda each: -each.at)
    return page.show("events", events=found[:_LISTED], more=len(found) > _LISTED)


async def _report(page: ConsoleRequest, id_: str) -> tuple[EventReport, Heading]:
    async with page.site.database.read() as db:
        report = await read_report(db, id_, page.site.catalogue)
    if report is None:
        raise PageError(404, "missing")
    return report, _heading(page, id_, report.at, report.drill, report.changes, report.broadcast)


@router.get("/operator/events/{id_}.csv")
async def as_csv(page: Console, id_: str) -> Response:
    (report, heading), words = await _report(page, id_), page.phrases

    def row(line: Line) -> list[str]:
        fate, question = line.fate, line.question
        cells = [
            heading.title,
            iso_time(report.at),
            line.site.label,
            line.site.id,
            ";".join(line.site.tags),
            ";".join(map(page.label, line.site.areas)),
            words["channels"][line.channel],
            line.site.fields.get("email") if line.channel == "email" else None,
            words["results"][line.result],
            iso_time(fate.at) if fate and fate.told else None,
            words["statuses"][line.status] + f" ({words['events']['edited']})" * line.edited,
            fate and fate.failure,
            line.answer and words["answers"][line.answer],
            question and iso_time(question.answered_at),
            question and question.remark,
            question and iso_time(question.reminded_at),
            question and iso_time(question.escalated_at),
        ]
        return [inert(str(cell or "")) for cell in cells]

    await page.record("download_event", heading.title)
    name = f"keiho-event-{report.id[:12]}"
    return await asyncio.to_thread(lambda: csv_file(name, [words["events"]["columns"], *map(row, report.lines)]))


@router.get("/operator/events/{id_}")
async def one(page: Console, id_: str) -> Response:
    (report, heading), tag = await _report(page, id_), page.query("tag")
    lines = [line for line in report.lines if not tag or tag in line.site.tags]
    shown, paging = page.paged(lines)
    return page.show(
        "event",
        report=report,
        heading=heading,
        lines=shown,
        paging=paging,
        results=Counter(line.result for line in lines),
        tally=tally(report.lines),
        tag=tag,
        tags=sorted({tag for line in report.lines for tag in line.site.tags}),
    )
