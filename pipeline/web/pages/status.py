"""What is in force: the map, a prefecture, a town."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from fastapi import APIRouter, Response

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Intensity, Severity
from pipeline.areas.catalogue import Tier
from pipeline.store.alerts import volcanoes
from pipeline.web.forecast import forecast_of
from pipeline.web.pages.places import area_at
from pipeline.web.pages.request import PageRequest, RequestedPage
from pipeline.web.tones import tone, tone_among, tone_of

router = APIRouter(include_in_schema=False)

# The map: prefecture numbers, laid out roughly as in Japan. A repeated number makes a larger tile.
TILES = """
.. .. .. .. .. .. .. .. 01 01
.. .. .. .. .. .. .. .. 02 02
.. .. .. .. .. .. .. .. 05 03
.. .. .. .. .. .. .. .. 06 04
.. .. .. .. .. 17 16 15 07 07
.. 32 31 28 26 18 20 10 09 08
35 34 33 27 25 21 19 11 13 12
41 40 .. 30 29 24 23 22 14 ..
42 44 .. .. .. .. .. .. .. ..
43 45 .. 38 37 .. .. .. .. ..
46 46 .. 39 36 .. .. .. .. ..
47 .. .. .. .. .. .. .. .. ..
"""
PREFECTURES = sorted(set(TILES.split()) - {".."})


def _by_name(page: PageRequest, alerts: Iterable[AlertSummary]) -> dict[str, list[AlertSummary]]:
    alike: dict[str, list[AlertSummary]] = {}
    for alert in alerts:
        alike.setdefault(page.wording.dated_name([alert]), []).append(alert)
    return alike


class Card(NamedTuple):
    """The alerts of one name on an area's page, with what they mean for the reader."""

    name: str
    plain: str
    alerts: list[AlertSummary]
    issued_at: datetime | None
    guidance: str  # Empty if a card above has said the same.
    own_lines: list[str]


def _cards(page: PageRequest, in_force: list[AlertSummary], ref: str, times: Mapping[str, datetime]) -> Iterator[Card]:
    guidance, said = page.site.renderer.theme(page.language).guidance, set[str]()
    for name, alerts in _by_name(page, in_force).items():
        general, own = (
            guidance.general(alerts[0]),
            [line for line in guidance.own(alerts, within=ref) if line not in said],
        )
        issued_at = max((times[alert.key] for alert in alerts if alert.key in times), default=None)
        yield Card(name, page.wording.plain_name(alerts), alerts, issued_at, general * (general not in said), own)
        said.update((general, *own))


def _strongest_of_each_quake(alerts: Iterable[AlertSummary]) -> Iterator[AlertSummary]:
    """For all of Japan, a quake is listed with only its strongest intensity, and only from intensity 3."""
    strongest: dict[object, Intensity] = {}
    for alert in alerts:  # Gravest first.
        if not alert.intensity or (
            strongest.setdefault(alert.event, alert.intensity) is alert.intensity
            and alert.intensity.rank >= Intensity.THREE.rank
        ):
            yield alert


@router.get("/")
async def country(page: RequestedPage) -> Response:
    snapshot, catalogue = await page.site.current_status.snapshot(), page.site.catalogue
    tiles, weather = [], []
    for area in filter(None, (catalogue.get(f"{number}0000") for number in PREFECTURES)):
        alerts = snapshot.within(towns := catalogue.towns(area.ref))
        tiles.append((area, tone_among(alerts, towns, snapshot)))
        weather.append((area, tone_among((alert for alert in alerts if not alert.geohazard), towns, snapshot)))
    geohazards = _strongest_of_each_quake(alert for alert in snapshot.alerts if alert.geohazard)
    return page.render(
        "country.html",
        snapshot=snapshot,
        tiles=tiles,
        weather=weather,
        geohazards=_by_name(page, geohazards),
        volcanoes=[level for level in snapshot.volcanoes if level.unplaced],
        tone_of=tone_of,
    )


@router.get("/areas/{ref}")
async def area(ref: str, page: RequestedPage) -> Response:
    if ref not in page.site.catalogue:
        await page.follow_lost_areas()
        return page.redirect("areas", area_at(page, ref).ref)
    snapshot, catalogue, wording = await page.site.current_status.snapshot(), page.site.catalogue, page.wording
    towns = catalogue.towns(area_at(page, ref).ref)
    alerts, rows = snapshot.for_areas([ref], catalogue), []
    for town in sorted(towns) if len(towns) > 1 else ():
        own = snapshot.within(frozenset([town]))
        names = dict.fromkeys(wording.name([each]) for each in own if each.severity.rank >= Severity.ADVISORY.rank)
        rows.append((town, tone(frozenset([town]), snapshot), list(names)))
    timelines = await page.site.current_status.timelines(towns) if len(towns) == 1 else {}
    return page.render(
        "area.html",
        area=catalogue[ref],
        prefecture=None if catalogue[ref].tier is Tier.PREFECTURE else catalogue.prefecture(ref),
        snapshot=snapshot,
        tone=tone_among(alerts, towns, snapshot),
        cards=list(_cards(page, alerts, ref, await page.site.current_status.times_of_issue(towns) if alerts else {})),
        links=page.site.renderer.theme(page.language).linker.for_page(ref, next(iter(alerts), None)),
        forecast=next((forecast_of(each, alerts, page.site.clock()) for each in timelines.values()), None),
        towns=rows,
        changes=await page.site.current_status.recent_changes(ref),
        volcanoes=volcanoes.near(snapshot.volcanoes, towns, catalogue),
        tone_of=tone_of,
    )
