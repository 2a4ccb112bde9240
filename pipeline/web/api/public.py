"""Areas and alerts, which anyone may read."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from pipeline.areas.catalogue import Area, Tier
from pipeline.areas.lookup import AreaError
from pipeline.base.clock import iso_time
from pipeline.rendering.payload import CREDIT, alert_payload, encode
from pipeline.rendering.schema import webhook_schema
from pipeline.web.api.models import AreaOut, AreaPage, InForce, Problem
from pipeline.web.site import OpenSite, Site

_ANY_PAGE = {"Access-Control-Allow-Origin": "*"}


async def _for_any_page(response: Response) -> None:
    response.headers.update(_ANY_PAGE)


router = APIRouter(
    prefix="/api/v1", tags=["Public"], dependencies=[Depends(_for_any_page)], responses={"4XX": {"model": Problem}}
)


async def _resolved(site: Site, text: str) -> Area:
    try:
        return await asyncio.to_thread(site.gazetteer.resolve, text)
    except AreaError as error:
        raise HTTPException(404, str(error)) from None


@router.get("/areas", response_model=AreaPage)
async def find_areas(
    site: OpenSite,
    q: Annotated[str, Query(max_length=100, description="A code, kanji, kana or romaji.")] = "",
    tier: Tier | None = None,
    after: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Any:
    """Best match first."""
    found = await asyncio.to_thread(site.gazetteer.search, q) if q else list(site.catalogue)
    found = [area for area in found if tier in (None, area.tier)]
    end = after + limit
    return {"items": list(map(site.gazetteer.as_json, found[after:end])), "next": end if end < len(found) else None}


@router.get("/areas/{code}", response_model=AreaOut)
async def read_area(site: OpenSite, code: str) -> Any:
    """By its code or its name."""
    return site.gazetteer.as_json(await _resolved(site, code))


@router.get("/alerts", response_model=InForce)
async def alerts_in_force(
    site: OpenSite, area: Annotated[str, Query(max_length=100, description="A code or a name.")] = ""
) -> Response:
    """Gravest first. Look at `stale` before you take an empty list for an all-clear."""
    snapshot = await site.current_status.snapshot()
    towns = site.catalogue.towns((await _resolved(site, area)).ref) if area else None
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
