"""Signing up, and confirming it. A GET changes nothing, because mail scanners follow links."""

from fastapi import APIRouter, Response

from pipeline.web.pages.choices import blank_form, choices_page, read_choices
from pipeline.web.pages.places import area_at, search_page
from pipeline.web.pages.request import PageError, PageRequest, RequestedPage

router = APIRouter(include_in_schema=False)


def require_signup(page: PageRequest) -> None:
    if not page.site.settings.signup:
        raise PageError(403, "closed")


@router.get("/areas")
async def find(page: RequestedPage) -> Response:
    return await search_page(page, "areas", title="find")


@router.get("/subscribe")
async def search(page: RequestedPage) -> Response:
    require_signup(page)
    return await search_page(page, "subscribe")


@router.get("/subscribe/{ref}")
async def choose(ref: str, page: RequestedPage) -> Response:
    require_signup(page)
    area = area_at(page, ref)
    return choices_page(page, area, blank_form(page, area), set(), signing_up=True)


@router.post("/subscribe/{ref}")
async def sign_up(ref: str, page: RequestedPage) -> Response:
    require_signup(page)
    area, form = area_at(page, ref), await page.form()
    subscription, errors = read_choices(page, form, area, form.get("email", ""))
    if subscription is None:
        return choices_page(page, area, form, errors, signing_up=True)
    await page.count("mail")
    await page.site.self_service.sign_up(subscription)
    return page.note("check_mail", address=subscription.email or "", sender=page.site.settings.sender.address)


@router.get("/confirm/{token}")
async def ask(token: str, page: RequestedPage) -> Response:
    if (application := await page.site.self_service.pending(token)) is None:
        raise PageError(404, "expired")
    await page.follow_lost_areas()
    return page.render("confirm.html", subscription=application.subscription)


@router.post("/confirm/{token}")
async def confirm(token: str, page: RequestedPage) -> Response:
    await page.form()
    if (managing := await page.site.self_service.confirm(token)) is None:
        raise PageError(404, "expired")
    return page.redirect("manage", managing, done="confirmed")
