"""Areas and alerts, which anyone may read."""

import asyncio
from itertools import zip_longest
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from pydantic import StringConstraints

from pipeline.areas.catalogue import REGION, Area, Tier
from pipeline.areas.lookup import AreaError
from pipeline.base.clock import iso_time
from pipeline.rendering.payload import CREDIT, encode, payloads_by_family, timeline_payload
from pipeline.rendering.schema import webhook_schema
from pipeline.store.alerts import volcanoes
from pipeline.store.operations.filters import values_of
from pipeline.web.api.models import Problem
from pipeline.web.api.public_models import AreaOut, AreaPage, InForce, Timelines
from pipeline.web.forecast import forecast_of
from pipeline.web.site import OpenSite, Site

_MOST_TIMELINES = 250  # Towns. Hokkaido has the most of any prefecture.
ANY_PAGE = {"Access-Control-Allow-Origin": "*"}
_Text = Annotated[str, StringConstraints(max_length=100)]
Areas = Annotated[list[_Text] | None, Query(description="A code or a name. Repeat it for several areas.")]


async def _for_any_page(response: Response) -> None:
    response.headers.update(ANY_PAGE)


router = APIRouter(
    prefix="/api/v1", tags=["Public"], dependencies=[Depends(_for_any_page)], responses={"4XX": {"model": Problem}}
)


async def _resolved(site: Site, text: str) -> Area:
    if text not in site.catalogue and text.removeprefix(REGION).isdecimal():
        text = (await site.lost_areas()).current(text)
    try:
        return await asyncio.to_thread(site.gazetteer.resolve, text)
    except AreaError as error:
        raise HTTPException(404, str(error)) from None


async def refs_of(site: Site, texts: list[str] | None) -> list[str]:
    return [text if site.catalogue.followable(text) else (await _resolved(site, text)).ref for text in values_of(texts)]


def _search(site: Site, queries: list[str]) -> list[Area]:
    """Returns the best match of each query, then the second best of each, and so on."""
    ranks = zip_longest(*map(site.gazetteer.search, queries))
    return list(dict.fromkeys(area for rank in ranks for area in rank if area))


@router.get("/areas", response_model=AreaPage)
async def find_areas(
    site: OpenSite,
    q: Annotated[
        list[_Text] | None, Query(max_length=50, description="A code, kanji, kana or romaji. It may be repeated.")
    ] = None,
    tier: Annotated[list[Tier] | None, Query(description="It may be repeated.")] = None,
    after: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Any:
    """Best match first. Coasts are listed only with `tier=coast`."""
    queries, tiers = values_of(q), values_of(tier)
    found = await asyncio.to_thread(_search, site, queries) if queries else list(site.catalogue)
    found = [area for area in found if (area.tier in tiers if tiers else area.tier is not Tier.COAST)]
    end = after + limit
    return {"items": list(map(site.gazetteer.as_json, found[after:end])), "next": end if end < len(found) else None}


@router.get("/areas/{code}", response_model=AreaOut)
async def read_area(site: OpenSite, code: str) -> Any:
    """By its code or its name."""
    return site.gazetteer.as_json(await _resolved(site, code))


@router.get("/areas/{code}/timeline", response_model=Timelines)
async def read_timeline(site: OpenSite, code: str) -> Any:
    """JMA's forecast of risk for each town of the area. It never says what is in force."""
    towns = site.catalogue.towns((await _resolved(site, code)).ref)
    if len(towns) > _MOST_TIMELINES:
        raise HTTPException(422, f"the area has over {_MOST_TIMELINES} towns. Ask for a prefecture or less")
    snapshot, found, now = (
        await site.current_status.snapshot(),
        await site.current_status.timelines(towns),
        site.clock(),
    )

    def items() -> list[dict[str, Any]]:
        forecasts = {town: forecast_of(found[town], snapshot.within(frozenset([town])), now) for town in sorted(found)}
        return [
            timeline_payload(found[town], each.courses, now) | {"overtaken": each.overtaken}
            for town, each in forecasts.items()
        ]

    return {"source": CREDIT, "items": await asyncio.to_thread(items)}


@router.get("/alerts", response_model=InForce)
async def alerts_in_force(
    site: OpenSite,
    area: Areas = None,
) -> Response:
    """Gravest first. Look at `stale` before you take an empty list for an all-clear."""
    snapshot = await site.current_status.snapshot()
    refs = await refs_of(site, area)
    towns = site.catalogue.towns_of(refs) if refs else None
    alerts = snapshot.alerts if towns is None else snapshot.for_areas(refs, site.catalogue)
    about = {**snapshot.freshness(towns), "drill": site.demo, "source": CREDIT}
    items, geohazards = await asyncio.to_thread(payloads_by_family, alerts, snapshot.sources)
    levels = snapshot.volcanoes if towns is None else volcanoes.near(snapshot.volcanoes, towns, site.catalogue)
    listed = {
        "items": items,
        "geohazards": geohazards,
        "geohazards_stale": about["stale"] or snapshot.geohazards_missing,
        "volcanoes": list(map(_volcano, levels)),
    }
    body = await asyncio.to_thread(encode, {**about, **listed})
    return Response(body, media_type="application/json", headers=ANY_PAGE)


def _volcano(level: volcanoes.VolcanoLevel) -> dict[str, object]:
    return {
        "code": level.area.code,
        "name": level.area.name,
        "english": level.area.english,
        "status": level.status,
        "reported_at": iso_time(level.reported_at.timestamp() if level.reported_at else None),
        "towns_known": level.towns_known,
    }


@router.get("/webhook.schema.json")
async def read_webhook_schema() -> dict[str, Any]:
    """The JSON Schema of what a webhook is sent."""
    return webhook_schema()
