"""What the pages and the API are built on."""

import hmac
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request

from pipeline.accounts.api_subscriptions import ApiSubscriptions
from pipeline.accounts.notices import NoticeQueue
from pipeline.accounts.self_service import SelfService
from pipeline.areas.lookup import Gazetteer
from pipeline.base.errors import UnavailableError
from pipeline.rendering.renderer import Renderer
from pipeline.settings import Settings
from pipeline.web.current_status import CurrentStatus


@dataclass
class Site:
    settings: Settings
    notices: NoticeQueue
    renderer: Renderer
    demo: bool = False

    def __post_init__(self) -> None:
        enroller = self.notices.enroller
        self.database, self.catalogue, self.clock = enroller.database, enroller.catalogue, enroller.clock
        self.links = self.notices.links
        self.gazetteer = Gazetteer(self.catalogue)
        self.current_status = CurrentStatus(self.database, self.catalogue, self.clock, self.demo)
        self.self_service = SelfService(self.notices)
        self.api_subscriptions = ApiSubscriptions(self.notices, self.settings.webhook_allow)

    @cached_property
    def root(self) -> str:
        """The path under which a proxy serves it."""
        return urlsplit(self.links.base).path

    def is_operator(self, token: str) -> bool:
        wanted = self.settings.api_token
        return wanted is not None and hmac.compare_digest(
            token.strip().encode(errors="replace"), wanted.get_secret_value().encode()
        )

    def has_bearer(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        return scheme.lower() == "bearer" and self.is_operator(token)


async def open_site(request: Request) -> Site:
    site: Site = request.app.state.site
    if not site.links.key:
        raise UnavailableError("the store is not open yet")
    return site


OpenSite = Annotated[Site, Depends(open_site)]
