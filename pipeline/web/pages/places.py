"""Looks up and searches places for the pages, preferring the kinds of area that residents know."""

import asyncio

from fastapi import Response

from pipeline.areas.catalogue import Area, Tier
from pipeline.web.pages.request import PageError, PageRequest

_FAMILIAR = (Tier.PREFECTURE, Tier.CITY, Tier.TOWN, Tier.LOCALITY, Tier.COAST)
_SHOWN = 30


def area_at(page: PageRequest, ref: str) -> Area:
    area = page.site.catalogue.followable(page.current(ref))
    if area is None or area.tier is Tier.REGION:
        raise PageError(404, "missing")
    return area


async def search_page(page: PageRequest, *path: str, title: str = "subscribe") -> Response:
    """Renders the search for the query parameter `q`. Each result links to its code under `path`."""
    query = page.request.query_params.get("q", "")[:100].strip()
    found = [
        area for area in await asyncio.to_thread(page.site.gazetteer.search, query) if area.tier is not Tier.REGION
    ]
    familiar = [area for area in found if area.tier in _FAMILIAR]
    found = familiar if any(area.tier is not Tier.COAST for area in familiar) else found
    return page.render(
        "search.html", title=title, query=query, found=found[:_SHOWN], more=len(found) > _SHOWN, path=path
    )
