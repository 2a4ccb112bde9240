"""What the pages' script and service worker call, to turn Web Push on and off for their own browser."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse
from pydantic import ConfigDict, Field, SecretStr

from pipeline.accounts.browsers import key_of
from pipeline.base.frozen import Frozen
from pipeline.store.subscribers import rate_limits
from pipeline.subscriptions.push import Browser
from pipeline.web.api.models import Problem
from pipeline.web.pages.choices import blank_form, read_choices
from pipeline.web.pages.places import area_at
from pipeline.web.pages.remembered import remember_followed
from pipeline.web.pages.request import PageError, PageRequest, RequestedPage
from pipeline.web.pages.signup import require_signup
from pipeline.web.site import OpenSite

router = APIRouter(prefix="/api/v1/push", tags=["Web Push"], responses={"4XX": {"model": Problem}})

_LINKS = rate_limits.Limit("push link", 60, timedelta(hours=1))


class Keys(Frozen):
    p256dh: str
    auth: SecretStr


class PushSubscription(Frozen):
    """What the browser's `PushSubscription.toJSON()` gives."""

    endpoint: SecretStr
    keys: Keys

    @property
    def browser(self) -> Browser:
        return Browser(endpoint=self.endpoint, p256dh=self.keys.p256dh, auth=self.keys.auth)


class OfBrowser(Frozen):
    model_config = ConfigDict(defer_build=False)

    subscription: PushSubscription


class OfPlace(OfBrowser):
    area: Annotated[str, Field(pattern=r"^[a-z:0-9]{1,20}$", description="Its code.")]


class Renewal(OfBrowser):
    old: PushSubscription


class Followed(Frozen):
    areas: list[str] = Field(description="The codes of the places whose notifications are on.")


async def _followed(page: PageRequest, browser: Browser) -> Response:
    own = await page.site.browsers.subscriptions(browser)
    remember_followed(page, own, push=True)
    return page.with_cookies(JSONResponse({"areas": [ref for each in own if not each.paused for ref in each.areas]}))


@router.get("/key")
async def read_push_key(site: OpenSite) -> dict[str, str]:
    """The `applicationServerKey` to subscribe with."""
    return {"key": await site.push_key()}


@router.post("/follow", response_model=Followed)
async def follow_by_push(page: RequestedPage, given: OfPlace) -> Any:
    """From warnings up, in the language of the request. It counts toward the client's limit of sign-ups."""
    require_signup(page)
    area, browser = area_at(page, given.area), given.subscription.browser
    wanted, _ = read_choices(page, blank_form(page, area), area, "", browser)
    if wanted is None:
        raise HTTPException(422, "area: cannot be followed")
    await page.count("push")
    await page.site.browsers.follow(wanted)
    return await _followed(page, browser)


@router.post("/unfollow", response_model=Followed)
async def unfollow_by_push(page: RequestedPage, given: OfPlace) -> Any:
    browser = given.subscription.browser
    if any(each.areas == (given.area,) for each in await page.site.browsers.subscriptions(browser)):
        await page.site.browsers.unfollow(browser, given.area)
    return await _followed(page, browser)


@router.post("/places", response_model=Followed)
async def list_push_places(page: RequestedPage, given: OfBrowser) -> Any:
    return await _followed(page, given.subscription.browser)


@router.post("/renew", response_model=Followed)
async def renew_push_subscription(page: RequestedPage, given: Renewal) -> Any:
    """For when the browser has been given a new endpoint."""
    if await page.site.browsers.can_renew(given.old.browser):
        await page.count("push")
        await page.site.browsers.renew(given.old.browser, given.subscription.browser)
    return await _followed(page, given.subscription.browser)


@router.post("/forget", response_model=Followed)
async def forget_push_places(page: RequestedPage) -> Any:
    """For a browser that has lost its subscription. It only clears the cookie from which the home page lists places."""
    remember_followed(page, [], push=True)
    return page.with_cookies(JSONResponse({"areas": []}))


@router.post("/manage")
async def open_push_settings(page: RequestedPage, given: OfBrowser) -> dict[str, str]:
    """The address of the page on which this browser's choices are changed. It works for two hours."""
    site, browser = page.site, given.subscription.browser
    if not await site.browsers.subscriptions(browser):
        raise HTTPException(404, "this browser follows no place")
    async with site.database.write() as db:
        admitted = await rate_limits.admit(db, _LINKS, key_of(browser), site.notices.now())
    if not admitted:
        raise PageError(429, "too_often")
    return {"url": page.url("manage", await site.browsers.token(browser))}
