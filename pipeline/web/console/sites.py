"""Our sites now."""

from collections import Counter

from fastapi import APIRouter, Response

from pipeline.web.console.session import Console

router = APIRouter(include_in_schema=False)


@router.get("/operator/sites")
async def sites_now(page: Console) -> Response:
    board, tag = await page.site.site_board(), page.query("tag")
    found = board.tagged([tag] if tag else [])
    shown, paging = page.paged(found)
    return page.show(
        "sites",
        board=board,
        sites=shown,
        paging=paging,
        tag=tag,
        tags=sorted({tag for each in board.sites for tag in each.tags}),
        tones=Counter(each.conditions.tone for each in found),
        answers=Counter(each.answer for each in found),
        silenced=sum(bool(each.silences) for each in found),
    )
