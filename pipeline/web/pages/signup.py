"""Signing up, and confirming it. A GET changes nothing, because mail scanners follow links."""

from fastapi import APIRouter, Response

from pipeline.web.pages.choices import blank_form, choices_page, read_choices
from pipeline.web.pages.places import area_at, search_page
from pipeline.web.pages.visit import PageError, Visit, Visiting

router = APIRouter(include_in_schema=False)


def require_signup(visit: Visit) -> None:
    if not visit.site.settings.signup:
        raise PageError(403, "closed")


@router.get("/areas")
async def find(visit: Visiting) -> Response:
    return await search_page(visit, "areas", title="find")


@router.get("/subscribe")
async def search(visit: Visiting) -> Response:
    require_signup(visit)
    return await search_page(visit, "subscribe")


@router.get("/subscribe/{ref}")
async def choose(ref: str, visit: Visiting) -> Response:
    require_signup(visit)
    return choices_page(visit, area_at(visit, ref), blank_form(visit), set(), signing_up=True)


@router.post("/subscribe/{ref}")
async def sign_up(ref: str, visit: Visiting) -> Response:
    require_signup(visit)
    area, form = area_at(visit, ref), await visit.form()
    subscription, errors = read_choices(visit, form, area, form.get("email", ""))
    if subscription is None:
        return choices_page(visit, area, form, errors, signing_up=True)
    await visit.count("mail")
    await visit.site.desk.sign_up(subscription)
    return visit.note("check_mail", address=subscription.email or "", sender=visit.site.settings.sender.address)


@router.get("/confirm/{token}")
async def ask(token: str, visit: Visiting) -> Response:
    if (application := await visit.site.desk.application(token)) is None:
        raise PageError(404, "expired")
    return visit.page("confirm.html", subscription=application.subscription)


@router.post("/confirm/{token}")
async def confirm(token: str, visit: Visiting) -> Response:
    await visit.form()
    if (managing := await visit.site.desk.confirm(token)) is None:
        raise PageError(404, "expired")
    return visit.redirect("manage", managing, done="confirmed")
