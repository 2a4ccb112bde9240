"""The page of a town or a prefecture: what is in force there, and what it means."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from fastapi import APIRouter, Response

from pipeline.alerts.model import AlertSummary, Source
from pipeline.areas.catalogue import Tier
from pipeline.store.alerts import volcanoes
from pipeline.web.forecast import forecast_of
from pipeline.web.pages import home
from pipeline.web.pages.alert_names import by_name, names_of
from pipeline.web.pages.places import area_at
from pipeline.web.pages.request import PageRequest, RequestedPage
from pipeline.web.tones import tone, tone_among, tone_of

router = APIRouter(include_in_schema=False)
router.include_router(home.router)


class Card(NamedTuple):
    """The alerts of one name on an area's page, with what they mean for the reader."""

    name: str
    plain: str
    alerts: list[AlertSummary]
    issued_at: datetime | None
    guidance: str  # Empty if a card above has said the same.
    own_lines: list[str]


def _cards(page: PageRequest, in_force: list[AlertSummary], ref: str, sources: Mapping[str, Source]) -> Iterator[Card]:
    guidance, said = page.site.renderer.theme(page.language).guidance, set[str]()
    for name, alerts in by_name(page, in_force).items():
        general, own = (
            guidance.general(alerts[0]),
            [line for line in guidance.own(alerts, within=ref) if line not in said],
        )
        issued_at = max(sources[alert.key].reported_at for alert in alerts)
        yield Card(name, page.wording.plain_name(alerts), alerts, issued_at, general * (general not in said), own)
        said.update((general, *own))


@router.get("/areas/{ref}")
async def area(ref: str, page: RequestedPage) -> Response:
    if ref not in page.site.catalogue:
        await page.follow_lost_areas()
        return page.redirect("areas", area_at(page, ref).ref)
    snapshot, catalogue = await page.site.current_status.snapshot(), page.site.catalogue
    towns = catalogue.towns(area_at(page, ref).ref)
    alerts, rows = snapshot.for_areas([ref], catalogue), []
    for town in sorted(towns) if len(towns) > 1 else ():
        own = snapshot.within(frozenset([town]))
        rows.append((town, tone(frozenset([town]), snapshot), names_of(page, own)))
    timelines = await page.site.current_status.timelines(towns) if len(towns) == 1 else {}
    return page.render(
        "area.html",
        area=catalogue[ref],
        prefecture=None if catalogue[ref].tier is Tier.PREFECTURE else catalogue.prefecture(ref),
        snapshot=snapshot,
        tone=tone_among(alerts, towns, snapshot),
        cards=list(_cards(page, alerts, ref, snapshot.sources)),
        links=page.site.renderer.theme(page.language).linker.for_page(ref, next(iter(alerts), None)),
        forecast=next((forecast_of(each, alerts, page.site.clock()) for each in timelines.values()), None),
        towns=rows,
        changes=await page.site.current_status.recent_changes(ref),
        volcanoes=volcanoes.near(snapshot.volcanoes, towns, catalogue),
        tone_of=tone_of,
    )
