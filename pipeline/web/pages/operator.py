"""The operator's page: health, the outbox and failing destinations."""

from datetime import UTC, datetime

from fastapi import APIRouter, Response

from pipeline.matching.audience import digest
from pipeline.store import history
from pipeline.store.health import read_health
from pipeline.web.pages.visit import PageError, Visit, Visiting

router = APIRouter(include_in_schema=False)

_COOKIE = "keiho_operator"
_SESSION_SECONDS = 12 * 3600


def _purpose(visit: Visit) -> str:
    """It holds the token, so that changing that signs everyone out."""
    if (token := visit.site.settings.api_token) is None:
        raise PageError(401, "no_token")
    return f"operator {digest(token.get_secret_value())}"


@router.get("/operator")
async def overview(visit: Visiting) -> Response:
    site = visit.site
    until = site.links.verified(_purpose(visit), visit.request.cookies.get(_COOKIE, ""))
    if not (site.has_bearer(visit.request) or (until and int(until) > site.post.now())):
        return visit.page("login.html", 401, wrong=False)
    async with site.database.read() as db:
        health, troubles = await read_health(db, site.clock()), await history.troubles(db)
        waiting = await history.find_deliveries(db, history.Filter(outcome=history.WAITING), 20)

    def when(seconds: float | None) -> str:
        return visit.wording.when(datetime.fromtimestamp(seconds, UTC)) if seconds else "–"

    return visit.page("operator.html", health=health, troubles=troubles, waiting=waiting, when=when)


@router.post("/operator")
async def sign_in(visit: Visiting) -> Response:
    form, purpose = await visit.form(), _purpose(visit)
    if "leave" in form:
        visit.set_cookie(_COOKIE, "", 0)
        return visit.redirect("operator")
    await visit.count("sign in")
    if not visit.site.is_operator(form.get("token", "")):
        return visit.page("login.html", 401, wrong=True)
    visit.set_cookie(_COOKIE, visit.site.links.sign(purpose, str(int(visit.site.post.now() + _SESSION_SECONDS))))
    return visit.redirect("operator")
