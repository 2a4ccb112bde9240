"""The home page: the search box, this browser's places, the gravest alerts in Japan, and the map."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fastapi import APIRouter, Response

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Intensity, Severity
from pipeline.web.current_status import Snapshot
from pipeline.web.pages import remembered
from pipeline.web.pages.alert_names import by_name, names_of
from pipeline.web.pages.request import PageRequest, RequestedPage
from pipeline.web.tiles import PREFECTURES
from pipeline.web.tones import tone_among, tone_of

router = APIRouter(include_in_schema=False)

_GRAVEST = 6  # Kinds of alert at the top of the home page.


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
        for name, alerts in by_name(page, sorted(grave, key=lambda alert: not alert.immediate)).items()
    ]
    return page.fill(
        "overview.html",
        snapshot=snapshot,
        gravest=kinds[:_GRAVEST],
        more_kinds=len(kinds[_GRAVEST:]),
        tiles=tiles,
        weather=weather,
        geohazards=by_name(page, (alert for alert in listed if alert.geohazard)),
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
            Place(ref, followed, tone_among(alerts, site.catalogue.towns(ref), snapshot), names_of(page, alerts))
        )
    overview, by_push = site.overviews[page.language][1], remembered.follows_by_push(page.request.cookies)
    return page.render("country.html", snapshot=snapshot, places=places, overview=overview, by_push=by_push)
