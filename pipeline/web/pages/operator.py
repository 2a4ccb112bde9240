"""The operator's page: health, the outbox and failing destinations."""

import asyncio
from datetime import UTC, datetime

from fastapi import APIRouter, Response

from pipeline.base.errors import UnavailableError
from pipeline.bus.contract import Bus
from pipeline.matching.audience import digest
from pipeline.store.messages import history
from pipeline.store.operations.health import read_health
from pipeline.web.pages.request import PageError, PageRequest, RequestedPage
from pipeline.web.site import bearer_token

router = APIRouter(include_in_schema=False)

_COOKIE = "keiho_operator"
_SESSION_SECONDS = 12 * 3600
_BUS_SECONDS = 3


def _purpose(page: PageRequest) -> str:
    """Returns the purpose that signs the cookie. It depends on the API token, so a new token signs everyone out."""
    if (token := page.site.settings.api_token) is None:
        raise PageError(401, "no_token")
    return f"operator {digest(token.get_secret_value())}"


@router.get("/operator")
async def overview(page: RequestedPage) -> Response:
    site = page.site
    until = site.links.verified(_purpose(page), page.request.cookies.get(_COOKIE, ""))
    signed_in = until and int(until) > site.notices.now()
    if not (signed_in or await site.admits(page.request, bearer_token(page.request))):
        return page.render("login.html", 401, wrong=False)
    async with site.database.read() as db:
        health, failing = await read_health(db, site.clock()), await history.failing_destinations(db)
        waiting = await history.find_deliveries(db, history.Filter(outcome=history.WAITING), 20)

    def when(seconds: float | None) -> str:
        return page.wording.when(datetime.fromtimestamp(seconds, UTC)) if seconds else "–"

    problems = [*health.problems(), *await _bus_problems(site.bus)]
    return page.render("operator.html", health=health, problems=problems, failing=failing, waiting=waiting, when=when)


async def _bus_problems(bus: Bus | None) -> list[str]:
    try:
        if bus:
            await asyncio.wait_for(bus.lag(), _BUS_SECONDS)
    except (UnavailableError, TimeoutError) as error:
        return [f"the bus cannot be reached: {str(error) or 'it does not answer'}"]
    return []


@router.post("/operator")
async def sign_in(page: RequestedPage) -> Response:
    form, purpose = await page.form(), _purpose(page)
    if "leave" in form:
        page.set_cookie(_COOKIE, "", 0)
        return page.redirect("operator")
    if not await page.site.admits(page.request, form.get("token", "")):
        return page.render("login.html", 401, wrong=True)
    page.set_cookie(_COOKIE, page.site.links.sign(purpose, str(int(page.site.notices.now() + _SESSION_SECONDS))))
    return page.redirect("operator")
