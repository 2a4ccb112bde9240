"""The record of what was done in the console."""

from fastapi import APIRouter, Response

from pipeline.base.clock import iso_time
from pipeline.store.operations import console_log
from pipeline.web.console.session import PER_PAGE, Console, Paging

router = APIRouter(include_in_schema=False)


@router.get("/operator/log")
async def actions(page: Console) -> Response:
    async with page.site.database.read() as db:
        found = await console_log.latest(db, (page.page_number - 1) * PER_PAGE, PER_PAGE + 1)
    paging = Paging(page.page_number, len(found) > PER_PAGE)
    return page.show("log", actions=found[:PER_PAGE], paging=paging, iso_time=iso_time)
