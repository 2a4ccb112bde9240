"""The history of changes, which anyone may read: a page at a time, or as a stream."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from pipeline.rendering.payload import CREDIT, encode
from pipeline.web.api.models import Problem
from pipeline.web.api.public import ANY_PAGE, Areas, refs_of
from pipeline.web.api.public_models import ChangePage
from pipeline.web.site import OpenSite

router = APIRouter(prefix="/api/v1", tags=["Public"], responses={"4XX": {"model": Problem}})

After = Annotated[int | None, Query(ge=0, lt=2**63, description="The `next` of an earlier answer, or a change's `id`.")]


@router.get("/changes", response_model=ChangePage)
async def list_changes(
    site: OpenSite,
    request: Request,
    area: Areas = None,
    after: After = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """Oldest first. Without `after`, it gives the latest. `after=0` begins with the oldest that is kept."""
    if "text/event-stream" in request.headers.get("Accept", ""):
        return await stream_changes(site, request, area, after)
    refs, log = await refs_of(site, area), site.change_log
    snapshot = await log.advance(site.current_status)
    found = log.latest(refs, limit) if after is None else await log.after(after, refs, limit)
    about = snapshot.freshness(site.catalogue.towns_of(refs) if refs else None)
    head = encode(
        {**about, "drill": site.demo, "source": CREDIT, "next": found.cursor, "more": found.more, "gap": found.gap}
    )
    body = b'%s,"items":[%s]}' % (head[:-1], b",".join(entry.json for entry in found.entries))
    return Response(body, media_type="application/json", headers=ANY_PAGE)


@router.get("/changes/stream", response_class=Response, responses={200: {"description": "text/event-stream"}})
async def stream_changes(site: OpenSite, request: Request, area: Areas = None, after: After = None) -> Response:
    """The same changes as Server-Sent Events. It resumes from Last-Event-ID or `after`, or else starts now."""
    if given := request.headers.get("Last-Event-ID", "").strip():
        if not (given.isascii() and given.isdecimal() and len(given) < 19):
            raise HTTPException(422, "Last-Event-ID: is not the id of an event")
        after = int(given)
    refs = await refs_of(site, area)
    towns = site.catalogue.towns_of(refs) if refs else None
    return await site.streams.response(after, refs, towns, request.scope["warnings"])
