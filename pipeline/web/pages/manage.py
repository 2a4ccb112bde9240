"""Managing a mailbox's subscriptions by an emailed link, and unsubscribing."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Depends, Response

from pipeline.accounts.desk import Account
from pipeline.addresses import clean_address
from pipeline.matching.destination import EMAIL, destination_key
from pipeline.matching.subscription import Subscription
from pipeline.web.pages.choices import blank_form, choices_page, form_of, read_choices
from pipeline.web.pages.places import area_at, search_page
from pipeline.web.pages.signup import require_signup
from pipeline.web.pages.visit import PageError, Visit, Visiting

router = APIRouter(include_in_schema=False)


async def _account(token: str, visit: Visiting) -> Account:
    if (account := await visit.site.desk.account(token)) is None:
        raise PageError(404, "expired")
    return account


Managing = Annotated[Account, Depends(_account)]


@router.get("/manage")
async def ask(visit: Visiting) -> Response:
    return visit.page("ask_link.html", email="", wrong=False)


@router.post("/manage")
async def send_link(visit: Visiting, later: BackgroundTasks) -> Response:
    typed = (await visit.form()).get("email", "")
    try:
        address = clean_address(typed)
    except ValueError:
        return visit.page("ask_link.html", 422, email=typed, wrong=True)
    return await _link_sent(visit, destination_key(EMAIL, address), later)


async def _link_sent(visit: Visit, key: str, later: BackgroundTasks) -> Response:
    await visit.count("mail")
    # After the answer, so that not even its timing tells who is subscribed.
    later.add_task(visit.site.desk.send_link, key, visit.language)
    return visit.note("link_sent")


@router.get("/manage/{token}")
async def overview(token: str, visit: Visiting, account: Managing, done: str = "") -> Response:
    past, render = await visit.site.desk.messages(account), visit.site.renderer.mail
    mails = await asyncio.to_thread(lambda: [(each, render(each.notification, visit.language, False)) for each in past])
    return visit.page("manage.html", token=token, account=account, mails=mails, done=visit.words["done"].get(done))


@router.post("/manage/{token}")
async def act(token: str, visit: Visiting, account: Managing) -> Response:
    form, desk = await visit.form(), visit.site.desk
    action, own = form.get("action", ""), _own(account, form.get("area", ""))
    if action == "test":
        action = "test" if await desk.test(account, visit.language) else "too_many_tests"
    elif action == "stop":
        await desk.stop(account.key)
    elif action == "resume_all":
        await desk.resume(account.key)
    elif action == "erase":
        await desk.erase(account.key)
        return visit.note("erased_but" if account.managed else "erased")
    elif own and action in ("pause", "resume"):
        await desk.save(own.model_copy(update={"paused": action == "pause"}))
    elif own and action == "remove":
        await desk.remove(account, own)
    else:
        action = ""
    return visit.redirect("manage", token, done=action)


def _own(account: Account, ref: str) -> Subscription | None:
    return next((each for each in account.own if each.areas == (ref,)), None)


@router.get("/manage/{token}/places")
async def add(token: str, visit: Visiting, _: Managing) -> Response:
    require_signup(visit)
    return await search_page(visit, "manage", token, "places")


@router.get("/manage/{token}/places/{ref}")
async def edit(ref: str, visit: Visiting, account: Managing) -> Response:
    own = _own(account, ref)
    return choices_page(visit, area_at(visit, ref), form_of(own) if own else blank_form(visit), set(), signing_up=False)


@router.post("/manage/{token}/places/{ref}")
async def save(token: str, ref: str, visit: Visiting, account: Managing) -> Response:
    area, form = area_at(visit, ref), await visit.form()
    if (own := _own(account, ref)) is None:
        require_signup(visit)
    subscription, errors = read_choices(visit, form, area, account.address)
    if subscription is None:
        return choices_page(visit, area, form, errors, signing_up=False)
    await visit.site.desk.save(subscription.model_copy(update={"paused": bool(own and own.paused)}))
    return visit.redirect("manage", token, done="saved")


def _mailbox(visit: Visit, token: str) -> str:
    if (key := visit.site.links.verified("unsubscribe", token)) is None:
        raise PageError(404, "expired")
    return key


@router.get("/unsubscribe/{token}")
async def offer(token: str, visit: Visiting) -> Response:
    _mailbox(visit, token)
    return visit.page("unsubscribe.html", token=token)


@router.post("/unsubscribe/{token}")
async def unsubscribe(token: str, visit: Visiting) -> Response:
    """RFC 8058: a mail provider posts here with no cookie or form token, and must not be redirected."""
    await visit.site.desk.stop(_mailbox(visit, token))
    return visit.note("unsubscribed")


@router.post("/unsubscribe/{token}/link")
async def link_instead(token: str, visit: Visiting, later: BackgroundTasks) -> Response:
    await visit.form()
    return await _link_sent(visit, _mailbox(visit, token), later)
