"""An area's recent changes as an Atom feed (RFC 4287)."""

from datetime import UTC, datetime

from fastapi import APIRouter, Response

from pipeline.alerts.model import Change
from pipeline.matching.audience import digest
from pipeline.web.pages.places import area_at
from pipeline.web.pages.request import RequestedPage

router = APIRouter(include_in_schema=False)

_MOST = 100
_NEVER = datetime.fromtimestamp(0, UTC)


def _id_of(change: Change) -> str:
    """It is the same in every process and language, and after a restore."""
    alert = change.alert
    said = digest(f"{alert.key} {change.kind} {alert.name} {alert.source.reported_at.timestamp()} {change.concerns}")
    return f"urn:uuid:{said[:8]}-{said[8:12]}-{said[12:16]}-{said[16:20]}-{said[20:]}"


@router.get("/areas/{ref}/feed.atom")
async def atom(ref: str, page: RequestedPage) -> Response:
    if ref not in page.site.catalogue:
        await page.follow_lost_areas()
        return page.redirect("areas", area_at(page, ref).ref, "feed.atom", lang=page.language)
    status, towns = page.site.current_status, page.site.catalogue.towns(area_at(page, ref).ref)
    snapshot, changes = await status.snapshot(), await status.recent_changes(ref, _MOST)
    text = page.fill(
        "feed.xml",
        ref=ref,
        entries={_id_of(change): change for change in changes},
        updated=max((each.alert.source.reported_at for each in changes), default=snapshot.confirmed_at or _NEVER),
        complete=snapshot.is_complete_for(towns),
        guidance=page.site.renderer.theme(page.language).guidance,
    )
    return Response(
        text, media_type="application/atom+xml; charset=utf-8", headers={"Access-Control-Allow-Origin": "*"}
    )
