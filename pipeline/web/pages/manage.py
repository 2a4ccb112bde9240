"""Managing a mailbox's subscriptions by an emailed link, and unsubscribing."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Depends, Response

from pipeline.accounts.self_service import Account
from pipeline.base.addresses import clean_address
from pipeline.matching.destination import EMAIL, destination_key
from pipeline.store.subscribers import sites
from pipeline.subscriptions.model import Subscription
from pipeline.web.pages.choices import blank_form, choices_page, form_of, read_choices
from pipeline.web.pages.places import area_at, search_page
from pipeline.web.pages.remembered import remember_followed
from pipeline.web.pages.request import PageError, PageRequest, RequestedPage
from pipeline.web.pages.signup import require_signup

router = APIRouter(include_in_schema=False)


async def _account(token: str, page: RequestedPage) -> Account:
    if (account := await page.site.self_service.account(token)) is None:
        raise PageError(404, "expired")
    await page.follow_lost_areas()
    return account


Managing = Annotated[Account, Depends(_account)]


@router.get("/manage")
async def ask(page: RequestedPage) -> Response:
    return page.render("ask_link.html", email="", wrong=False)


@router.post("/manage")
async def send_link(page: RequestedPage, later: BackgroundTasks) -> Response:
    typed = (await page.form()).get("email", "")
    try:
        address = clean_address(typed)
    except ValueError:
        return page.render("ask_link.html", 422, email=typed, wrong=True)
    return await _link_sent(page, destination_key(EMAIL, address), later)


async def _link_sent(page: PageRequest, key: str, later: BackgroundTasks) -> Response:
    await page.count("mail")
    # Send after the response, so that its timing does not reveal who is subscribed.
    later.add_task(page.site.self_service.send_link, key, page.language)
    return page.note("link_sent")


@router.get("/manage/{token}")
async def overview(token: str, page: RequestedPage, account: Managing, done: str = "") -> Response:
    past, render = await page.site.self_service.messages(account), page.site.renderer.mail
    mails = await asyncio.to_thread(lambda: [(each, render(each.notification, page.language, False)) for each in past])
    remember_followed(page, account.own, push=not account.address)
    return page.render("manage.html", token=token, account=account, mails=mails, done=page.words["done"].get(done))


@router.post("/manage/{token}")
async def act(token: str, page: RequestedPage, account: Managing) -> Response:
    form, self_service = await page.form(), page.site.self_service
    action, own = form.get("action", ""), _own(account, form.get("area", ""))
    if action == "test" and (account.address or account.browser):
        action = "test" if await self_service.test(account, page.language) else "too_many_tests"
    elif action == "stop":
        await self_service.stop(account.key)
    elif action == "resume_all":
        await self_service.resume(account.key)
    elif action == "erase":
        await self_service.erase(account.key)
        remember_followed(page, [], push=not account.address)
        return page.note("erased_but" if account.managed else "erased")
    elif own and action in ("pause", "resume"):
        await self_service.save(own.model_copy(update={"paused": action == "pause"}))
    elif own and action == "remove":
        await self_service.remove(account, own)
    else:
        action = ""
    return page.redirect("manage", token, done=action)


def _own(account: Account, ref: str) -> Subscription | None:
    return next((each for each in account.own if each.areas == (ref,)), None)


@router.get("/manage/{token}/places")
async def add(token: str, page: RequestedPage, _: Managing) -> Response:
    require_signup(page)
    return await search_page(page, "manage", token, "places")


@router.get("/manage/{token}/places/{ref}")
async def edit(ref: str, page: RequestedPage, account: Managing) -> Response:
    own, area = _own(account, ref), area_at(page, ref)
    return choices_page(page, area, form_of(own) if own else blank_form(page, area), set(), False, not account.address)


@router.post("/manage/{token}/places/{ref}")
async def save(token: str, ref: str, page: RequestedPage, account: Managing) -> Response:
    area, form = area_at(page, ref), await page.form()
    if (own := _own(account, ref)) is None:
        require_signup(page)
    subscription, errors = read_choices(page, form, area, account.address, account.browser)
    if subscription is None:
        return choices_page(page, area, form, errors, False, not account.address)
    await page.site.self_service.save(subscription.model_copy(update={"paused": bool(own and own.paused)}), own)
    return page.redirect("manage", token, done="saved")


def _mailbox(page: PageRequest, token: str) -> str:
    if (key := page.site.links.verified("unsubscribe", token)) is None:
        raise PageError(404, "expired")
    return key


@router.get("/unsubscribe/{token}")
async def offer(token: str, page: RequestedPage) -> Response:
    async with page.site.database.read() as db:
        count = await sites.count_for_mailbox(db, _mailbox(page, token))
    return page.render("unsubscribe.html", token=token, sites=count)


@router.post("/unsubscribe/{token}")
async def unsubscribe(token: str, page: RequestedPage) -> Response:
    """RFC 8058: a mail provider posts here with no cookie or form token, and must not be redirected."""
    await page.site.self_service.stop(_mailbox(page, token))
    return page.note("unsubscribed")


@router.post("/unsubscribe/{token}/link")
async def link_instead(token: str, page: RequestedPage, later: BackgroundTasks) -> Response:
    await page.form()
    return await _link_sent(page, _mailbox(page, token), later)
