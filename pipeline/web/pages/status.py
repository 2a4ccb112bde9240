"""What is in force: the map, a prefecture, a town."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from fastapi import APIRouter, Response

from pipeline.alerts.model import AlertSummary, Source
from pipeline.alerts.scales import Intensity, Severity
from pipeline.areas.catalogue import Tier
from pipeline.store.alerts import volcanoes
from pipeline.web.current_status import Snapshot
from pipeline.web.forecast import forecast_of
from pipeline.web.pages import remembered
from pipeline.web.pages.places import area_at
from pipeline.web.pages.request import PageRequest, RequestedPage
from pipeline.web.tiles import PREFECTURES as PREFECTURES
from pipeline.web.tiles import TILES as TILES
from pipeline.web.tones import tone, tone_among, tone_of

router = APIRouter(include_in_schema=False)

_GRAVEST = 6  # Kinds of alert at the top of the home page.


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


def _cards(page: PageRequest, in_force: list[AlertSummary], ref: str, sources: Mapping[str, Source]) -> Iterator[Card]:
    guidance, said = page.site.renderer.theme(page.language).guidance, set[str]()
    for name, alerts in _by_name(page, in_force).items():
        general, own = (
            guidance.general(alerts[0]),
            [line for line in guidance.own(alerts, within=ref) if line not in said],
        )
        issued_at = max(sources[alert.key].reported_at for alert in alerts)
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


class Kind(NamedTuple):
    """The alerts of one name in all of Japan."""

    name: str
    alerts: list[AlertSummary]
    prefectures: list[str]


class Place(NamedTuple):
    ref: str
    followed: bool
    tone: str
    names: list[str]


def _names(page: PageRequest, alerts: Iterable[AlertSummary]) -> list[str]:
    return list(
        dict.fromkeys(page.wording.name([each]) for each in alerts if each.severity.rank >= Severity.ADVISORY.rank)
    )


def _overview(page: PageRequest, snapshot: Snapshot) -> str:
    catalogue, tiles, weather = page.site.catalogue, [], []
    for area in filter(None, (catalogue.get(f"{number}0000") for number in PREFECTURES)):
        alerts = snapshot.within(towns := catalogue.towns(area.ref))
        tiles.append((area, tone_among(alerts, towns, snapshot)))
        weather.append((area, tone_among((alert for alert in alerts if not alert.geohazard), towns, snapshot)))
    listed = list(_strongest_of_each_quake(snapshot.alerts))
    grave = [alert for alert in listed if alert.severity.rank >= Severity.WARNING.rank]
    kinds = [
        Kind(name, alerts, sorted({f"{town[:2]}0000" for each in alerts for town in catalogue.towns_of(each.reach)}))
        for name, alerts in _by_name(page, sorted(grave, key=lambda alert: not alert.immediate)).items()
    ]
    return page.fill(
        "overview.html",
        snapshot=snapshot,
        gravest=kinds[:_GRAVEST],
        more_kinds=len(kinds[_GRAVEST:]),
        tiles=tiles,
        weather=weather,
        geohazards=_by_name(page, (alert for alert in listed if alert.geohazard)),
        volcanoes=[level for level in snapshot.volcanoes if level.unplaced],
        tone_of=tone_of,
    )


@router.get("/")
async def country(page: RequestedPage) -> Response:
    site, snapshot, places = page.site, await page.site.current_status.snapshot(), []
    state = snapshot.common, snapshot.revision_of("")
    if site.overviews.get(page.language, (None,))[0] != state:
        site.overviews[page.language] = state, _overview(page, snapshot)
    for ref, followed in remembered.places_of(page.request.cookies, site.catalogue).items():
        alerts = snapshot.for_areas([ref], site.catalogue)
        places.append(
            Place(ref, followed, tone_among(alerts, site.catalogue.towns(ref), snapshot), _names(page, alerts))
        )
    return page.render("country.html", snapshot=snapshot, places=places, overview=site.overviews[page.language][1])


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
        rows.append((town, tone(frozenset([town]), snapshot), _names(page, own)))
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
