"""Areas and alerts, which anyone may read."""

import asyncio
from itertools import zip_longest
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from pydantic import StringConstraints

from pipeline.areas.catalogue import REGION, Area, Tier
from pipeline.areas.lookup import AreaError
from pipeline.base.clock import iso_time
from pipeline.rendering.payload import CREDIT, alert_payload, encode
from pipeline.rendering.schema import webhook_schema
from pipeline.store.operations.filters import values_of
from pipeline.web.api.models import AreaOut, AreaPage, InForce, Problem
from pipeline.web.site import OpenSite, Site

_ANY_PAGE = {"Access-Control-Allow-Origin": "*"}
_Text = Annotated[str, StringConstraints(max_length=100)]


async def _for_any_page(response: Response) -> None:
    response.headers.update(_ANY_PAGE)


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
    """Best match first."""
    queries, tiers = values_of(q), values_of(tier)
    found = await asyncio.to_thread(_search, site, queries) if queries else list(site.catalogue)
    found = [area for area in found if not tiers or area.tier in tiers]
    end = after + limit
    return {"items": list(map(site.gazetteer.as_json, found[after:end])), "next": end if end < len(found) else None}


@router.get("/areas/{code}", response_model=AreaOut)
async def read_area(site: OpenSite, code: str) -> Any:
    """By its code or its name."""
    return site.gazetteer.as_json(await _resolved(site, code))


@router.get("/alerts", response_model=InForce)
async def alerts_in_force(
    site: OpenSite,
    area: Annotated[list[_Text] | None, Query(description="A code or a name. Repeat it for several areas.")] = None,
) -> Response:
    """Gravest first. Look at `stale` before you take an empty list for an all-clear."""
    snapshot = await site.current_status.snapshot()
    refs = [(await _resolved(site, text)).ref for text in values_of(area)]
    towns = site.catalogue.towns_of(refs) if refs else None
    alerts = snapshot.alerts if towns is None else snapshot.within(towns)
    confirmed = iso_time(snapshot.confirmed_at.timestamp() if snapshot.confirmed_at else None)
    about = {
        "confirmed_at": confirmed,
        "stale": not snapshot.is_complete_for(towns),
        "drill": site.demo,
        "source": CREDIT,
    }
    body = await asyncio.to_thread(lambda: encode({**about, "items": list(map(alert_payload, alerts))}))
    return Response(body, media_type="application/json", headers=_ANY_PAGE)


@router.get("/webhook.schema.json")
async def read_webhook_schema() -> dict[str, Any]:
    """The JSON Schema of what a webhook is sent."""
    return webhook_schema()
