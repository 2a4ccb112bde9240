"""What is in force: the map, a prefecture, a town."""

from fastapi import APIRouter, Response

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Severity
from pipeline.areas.catalogue import Tier
from pipeline.web.current_status import Snapshot
from pipeline.web.pages.places import area_at
from pipeline.web.pages.request import RequestedPage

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


def tone(towns: frozenset[str], snapshot: Snapshot) -> str:
    """Returns what colours these towns: the highest severity in force, if that is an advisory or worse.

    Otherwise it returns "none", or "unknown" if the snapshot may be incomplete there.
    """
    if (alerts := snapshot.within(towns)) and alerts[0].severity.rank >= Severity.ADVISORY.rank:
        return alerts[0].severity
    return "none" if snapshot.is_complete_for(towns) else "unknown"


@router.get("/")
async def country(page: RequestedPage) -> Response:
    snapshot, catalogue = await page.site.current_status.snapshot(), page.site.catalogue
    refs = [ref for number in PREFECTURES if (ref := f"{number}0000") in catalogue]
    tiles = [(catalogue[ref], tone(catalogue.towns(ref), snapshot)) for ref in refs]
    return page.render("country.html", snapshot=snapshot, tiles=tiles)


@router.get("/areas/{ref}")
async def area(ref: str, page: RequestedPage) -> Response:
    if ref not in page.site.catalogue:
        await page.follow_lost_areas()
        return page.redirect("areas", area_at(page, ref).ref)
    snapshot, catalogue, wording = await page.site.current_status.snapshot(), page.site.catalogue, page.wording
    towns = catalogue.towns(area_at(page, ref).ref)
    alerts, alike = snapshot.within(towns), dict[str, list[AlertSummary]]()
    for alert in alerts:
        alike.setdefault(wording.name([alert]), []).append(alert)
    rows = []
    for town in sorted(towns) if len(towns) > 1 else ():
        own = snapshot.within(frozenset([town]))
        names = dict.fromkeys(wording.name([each]) for each in own if each.severity.rank >= Severity.ADVISORY.rank)
        rows.append((town, tone(frozenset([town]), snapshot), list(names)))
    return page.render(
        "area.html",
        area=catalogue[ref],
        prefecture=None if catalogue[ref].tier is Tier.PREFECTURE else catalogue.prefecture(ref),
        snapshot=snapshot,
        tone=tone(towns, snapshot),
        alike=alike,
        towns=rows,
        changes=await page.site.current_status.recent_changes(ref),
    )
