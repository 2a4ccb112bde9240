"""Signing in, and the console's first page: problems, the worst sites, health, and the outbox."""

import asyncio
from collections import Counter

from fastapi import APIRouter, Response

from pipeline.base.bilingual import Text
from pipeline.base.errors import UnavailableError
from pipeline.bus.contract import Bus
from pipeline.matching.destination import CHANNELS, EMAIL
from pipeline.store.messages import history
from pipeline.store.operations.health import read_health
from pipeline.web.console.session import Console, ConsoleRequest, end_session, has_session, start_session
from pipeline.web.pages.request import RequestedPage

router = APIRouter(include_in_schema=False)

_BUS_SECONDS = 3
_NO_RELAY = Text(
    "KEIHO_SMTP_URL is not set, so mail is written to a folder and reaches nobody",
    "KEIHO_SMTP_URL が設定されていないため、メールはフォルダに保存されるだけで、誰にも届きません",
)
_NO_ADDRESS = Text(
    "KEIHO_PUBLIC_URL is not set, so the links with which sites answer open only on this machine",
    "KEIHO_PUBLIC_URL が設定されていないため、安否確認のリンクは、このマシンでしか開けません",
)


@router.get("/operator")
async def overview(page: Console) -> Response:
    site, board = page.site, await page.site.site_board()
    async with site.database.read() as db:
        health, failing = await read_health(db, site.clock()), await history.failing_destinations(db)
        waiting = await history.find_deliveries(db, history.Filter(outcome=history.WAITING), 20)
    if site.demo:  # It has no feed that could fall silent.
        health = health._replace(summary_at=health.now)
    problems = [*health.problems(), *board.problems(), *await _bus_problems(site.bus)]
    if site.delivering and not site.settings.smtp_url and health.destinations.get((EMAIL, False)):
        problems.append(_NO_RELAY)
    elif site.delivering and not site.links.public and any(each.answer for each in board.sites):
        problems.append(_NO_ADDRESS)
    return page.show(
        "overview",
        health=health,
        problems=problems,
        failing=failing,
        waiting=waiting,
        channels=CHANNELS,
        board=board,
        tones=Counter(each.conditions.tone for each in board.sites),
    )


async def _bus_problems(bus: Bus | None) -> list[str]:
    try:
        if bus:
            await asyncio.wait_for(bus.lag(), _BUS_SECONDS)
    except (UnavailableError, TimeoutError) as error:
        cause = str(error) or "it does not answer"
        return [Text(f"the bus cannot be reached: {cause}", f"電文のバスに接続できません：{cause}")]
    return []


@router.post("/operator")
async def sign_in(page: RequestedPage) -> Response:
    form, signed_in, console = await page.form(), has_session(page), ConsoleRequest(page.request, page.site)
    if "leave" in form:
        if signed_in:
            await console.record("sign_out")
        end_session(page)
    elif await page.site.admits(page.request, form.get("token", "")):
        await console.record("sign_in")
        start_session(page)
    else:
        return page.render("login.html", 401, wrong=True)
    return page.redirect("operator")
