"""One request for a page: its language, its forms and their protection, and the rendering of the answer."""

import re
import secrets
import tomllib
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from starlette.datastructures import ImmutableMultiDict

from pipeline.areas.lost import LostAreas
from pipeline.store.subscribers import rate_limits
from pipeline.subscriptions.model import Language
from pipeline.web.assets import ASSETS
from pipeline.web.clients import client_of
from pipeline.web.repeats import refuse_repeats
from pipeline.web.site import OpenSite, Site

FOLDER = Path(__file__).parents[1] / "templates"
LANGUAGE_NAMES = {Language.JA: "日本語", Language.EASY: "やさしい日本語", Language.EN: "English"}


def _words(language: Language) -> dict[str, Any]:
    """Easy Japanese is laid over Japanese."""
    base, own = (tomllib.loads((FOLDER / f"{it}.toml").read_text("utf-8")) for it in (language.written_in, language))
    return base | {key: base[key] | value if isinstance(value, dict) else value for key, value in own.items()}


WORDS = {language: _words(language) for language in Language}
_TEMPLATES = Environment(
    loader=FileSystemLoader(FOLDER),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_FORM_COOKIE, _LANGUAGE_COOKIE = "keiho_form", "keiho_lang"
# A page's own script sends this. Its requests set no cookies, or two open pages would keep overwriting each other's.
REFRESH_HEADER = "keiho-refresh"
_CHECKBOX_GROUPS = ("hazards", "tags", "sites")  # The only fields of a form that may have several values.

Form = ImmutableMultiDict[str, str]


def language_of(asked: str | None, cookies: Mapping[str, str], accepted: str) -> Language:
    by_browser = Language.JA if accepted[:2].lower() in ("ja", "*", "") else Language.EN
    return Language(next((each for each in (asked, cookies.get(_LANGUAGE_COOKIE)) if each in WORDS), by_browser))


def is_secure(request: Request, site: Site) -> bool:
    """Whether the browser used HTTPS, perhaps to a proxy."""
    host = request.headers.get("Host", "")
    return request.scope["scheme"] == "https" or site.links.base.startswith(f"https://{host}/")


class PageError(Exception):
    """Ends a request with a short page. `name` is the key of its text under `notes` in each language's TOML file."""

    def __init__(self, status: int, name: str) -> None:
        self.status, self.name = status, name


class PageRequest:
    """A request for a page. The language comes from `?lang=`, or else the cookie, or else Accept-Language."""

    def __init__(self, request: Request, site: Site) -> None:
        self.request, self.site = request, site
        asked = request.query_params.get("lang")
        self.language = language_of(asked, request.cookies, request.headers.get("Accept-Language", "ja"))
        self.words, self.wording = WORDS[self.language], site.renderer.wording(self.language)
        self._lost = LostAreas()
        self._nonce = request.cookies.get(_FORM_COOKIE, "")
        self._cookies: dict[str, tuple[str, int | None]] = {}
        if asked in WORDS and REFRESH_HEADER not in request.headers:
            self.set_cookie(_LANGUAGE_COOKIE, self.language, 365 * 86400)

    def set_cookie(self, name: str, value: str, seconds: int | None = None) -> None:
        self._cookies[name] = value, seconds

    async def follow_lost_areas(self) -> None:
        """From now on, the page shows a code that the catalogue has lost as the area that takes its place."""
        self._lost = await self.site.lost_areas()

    def current(self, ref: str) -> str:
        return ref if ref in self.site.catalogue else self._lost.current(ref)

    def label(self, ref: str) -> str:
        return self.site.catalogue.label(self.current(ref), self.language is Language.EN)

    def url(self, *path: str) -> str:
        return self.site.root + quote("/".join(path), safe="/:")

    def in_language(self, language: Language) -> str:
        """The link to this page in another language."""
        return "?" + self.request.url.include_query_params(lang=language).query

    def asset(self, name: str) -> str:
        """The address of a style sheet, script or icon. It changes with the content."""
        return f"{self.site.root}{name}?v={ASSETS[name].version}"

    def fill(self, template: str, **values: Any) -> Markup:
        given = {"t": self.words, "page": self, "url": self.url, "site": self.site, "languages": LANGUAGE_NAMES}
        return Markup(_TEMPLATES.get_template(template).render(given | values))

    def render(self, template: str, status: int = 200, **values: Any) -> Response:
        return self.with_cookies(HTMLResponse(self.fill(template, **values), status))

    def note(self, name: str, status: int = 200, **values: str) -> Response:
        """Renders a page with only a title and a text, which are under `notes` in the language's TOML file."""
        title, text = self.words["notes"][name]
        return self.render("note.html", status, name=name, title=title, text=text.format(**values))

    def redirect(self, *path: str, done: str = "", **query: str) -> Response:
        given = urlencode({name: value for name, value in (query | {"done": done}).items() if value})
        return self.with_cookies(RedirectResponse(self.url(*path) + f"?{given}" * bool(given), 303))

    def when(self, seconds: float | None) -> str:
        return self.wording.when(datetime.fromtimestamp(seconds, UTC)) if seconds else "–"

    def with_cookies(self, response: Response) -> Response:
        secure = is_secure(self.request, self.site)
        for name, (value, seconds) in self._cookies.items():
            response.set_cookie(name, value, seconds, path=self.site.root, secure=secure, httponly=True)
        response.headers["Content-Language"] = self.language.written_in
        return response

    def form_token(self) -> str:
        """Returns the CSRF token for a form, and sets the cookie that it is tied to if the browser has none."""
        if not re.fullmatch(r"[\w-]{22}", self._nonce, re.ASCII):
            self._nonce = secrets.token_urlsafe(16)
            self.set_cookie(_FORM_COOKIE, self._nonce)
        return self.site.links.sign("form", self._nonce)

    async def form(self) -> Form:
        """Returns the posted form. Raises PageError unless its CSRF token shows that we gave it to this browser."""
        form = await self.unchecked_form()
        self.check_token(form.get("csrf", ""))
        return form

    async def unchecked_form(self) -> Form:
        """For a page whose address is itself a secret, and which must work without cookies."""
        form = Form(
            parse_qsl((await self.request.body()).decode(errors="replace").replace("%00", "").replace("\0", ""))
        )
        refuse_repeats(form.multi_items(), _CHECKBOX_GROUPS)
        return form

    def check_token(self, token: str) -> None:
        ours = self.request.headers.get("Sec-Fetch-Site", "same-origin") in ("same-origin", "none")
        if not (ours and self._nonce and self.site.links.verified("form", token) == self._nonce):
            raise PageError(403, "stale_form")

    async def count(self, doing: str) -> None:
        """Counts one action against the client's hourly limit, and raises PageError if that is exceeded."""
        limit = rate_limits.Limit(doing, self.site.settings.signup_limit, timedelta(hours=1))
        async with self.site.database.write() as db:
            admitted = await rate_limits.admit(db, limit, client_of(self.request), self.site.notices.now())
        if not admitted:
            raise PageError(429, "too_often")


async def _page_request(request: Request, site: OpenSite) -> PageRequest:
    return PageRequest(request, site)


RequestedPage = Annotated[PageRequest, Depends(_page_request)]
