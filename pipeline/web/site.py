"""The objects that the pages and the API share."""

import asyncio
import hmac
import time
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request

from pipeline.accounts.api_subscriptions import ApiSubscriptions
from pipeline.accounts.broadcasts import Broadcaster
from pipeline.accounts.browsers import Browsers
from pipeline.accounts.notices import NoticeQueue
from pipeline.accounts.self_service import SelfService
from pipeline.accounts.site_list import SiteList
from pipeline.areas.lookup import Gazetteer
from pipeline.areas.lost import LostAreas
from pipeline.base.errors import UnavailableError
from pipeline.base.sockets import socket_allowance
from pipeline.bus.contract import Bus
from pipeline.rendering.renderer import Renderer
from pipeline.settings import Settings
from pipeline.store.subscribers import lost_areas
from pipeline.web.change_log import ChangeLog
from pipeline.web.clients import Guesses, client_of
from pipeline.web.current_status import CurrentStatus
from pipeline.web.site_status import Board, read_board
from pipeline.web.streams import Streams

_GUESS_SECONDS = 0.25
_LOST_AREAS_SECONDS = 2


@dataclass
class Site:
    """The settings and services that every route needs. There is one for each application."""

    settings: Settings
    notices: NoticeQueue
    renderer: Renderer
    demo: bool = False
    bus: Bus | None = None  # The operator's page reports it if it is down.
    delivering: bool = False  # This process also sends, so its settings for mail are the ones in use.

    def __post_init__(self) -> None:
        enroller = self.notices.enroller
        self.database, self.catalogue, self.clock = enroller.database, enroller.catalogue, enroller.clock
        self.links = self.notices.links
        self.gazetteer = Gazetteer(self.catalogue)
        self.current_status = CurrentStatus(self.database, self.catalogue, self.clock, self.demo)
        self._guesses = Guesses(self.settings.signup_limit)
        self.self_service = SelfService(self.notices)
        self.api_subscriptions = ApiSubscriptions(self.notices, self.settings.webhook_allow)
        self.site_list = SiteList(self.notices, self.settings.webhook_allow)
        self.broadcaster = Broadcaster(enroller)
        self.reading_upload = asyncio.Lock()
        self.browsers = Browsers(self.notices, self.settings.webhook_allow)
        self.change_log = ChangeLog(self.database, self.catalogue, self.demo)
        self.streams = Streams(
            self.current_status, self.change_log, min(self.settings.stream_limit, socket_allowance())
        )
        self.overviews: dict[str, tuple[object, str]] = {}  # By language: a state, and the home page's part for it.
        self._push_key = ""
        self._lost_areas = 0.0, LostAreas()  # Until when they hold.

    @cached_property
    def root(self) -> str:
        """The path prefix of the public URL, such as "/" or "/keiho/" behind a proxy."""
        return urlsplit(self.links.base).path

    async def lost_areas(self) -> LostAreas:
        if time.monotonic() > self._lost_areas[0]:
            async with self.database.read() as db:
                self._lost_areas = time.monotonic() + _LOST_AREAS_SECONDS, await lost_areas.read(db)
        return self._lost_areas[1]

    async def push_key(self) -> str:
        from pipeline.channels.push.crypto import VapidKey

        self._push_key = self._push_key or (await VapidKey.load(self.database)).public
        return self._push_key

    async def site_board(self) -> Board:
        snapshot = await self.current_status.snapshot()
        return await read_board(self.database, snapshot, self.catalogue, self.clock(), self.demo)

    def is_operator(self, token: str) -> bool:
        wanted = self.settings.api_token
        return wanted is not None and hmac.compare_digest(
            token.strip().encode(errors="replace"), wanted.get_secret_value().encode()
        )

    def has_bearer(self, request: Request) -> bool:
        """Whether the request has the operator's token in its Authorization header."""
        return self.is_operator(bearer_token(request))

    async def admits(self, request: Request, token: str) -> bool:
        """Whether the token is the operator's. Raises TooManyGuessesError for a wrong one past the client's limit.

        Past the limit the right token still passes, but it waits as long as a wrong one, so that guessing is slow.
        """
        if not (token.strip() and self.settings.api_token):
            return False
        if self._guesses.used_up(client := client_of(request)):
            await asyncio.sleep(_GUESS_SECONDS)
        if not (right := self.is_operator(token)):
            self._guesses.add(client)
        return right


def bearer_token(request: Request) -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token if scheme.lower() == "bearer" else ""


async def open_site(request: Request) -> Site:
    """The dependency that gives a route the site. Raises UnavailableError until the store is open."""
    site: Site = request.app.state.site
    if not site.links.key:
        raise UnavailableError("the store is not open yet")
    return site


OpenSite = Annotated[Site, Depends(open_site)]
