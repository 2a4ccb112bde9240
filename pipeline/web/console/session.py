"""The operator's session, and one request for a page of the console."""

import csv
import io
import tomllib
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple, TypeVar

from fastapi import Depends, Request, Response

from pipeline.base.bilingual import translated
from pipeline.matching.audience import digest
from pipeline.store.operations import console_log
from pipeline.store.operations.console_log import Action
from pipeline.subscriptions.model import Language
from pipeline.web.clients import client_of
from pipeline.web.pages.request import FOLDER, PageError, PageRequest
from pipeline.web.site import OpenSite, bearer_token

T = TypeVar("T")
WORDS = {each: tomllib.loads((FOLDER / f"console/{each.written_in}.toml").read_text("utf-8")) for each in Language}
PER_PAGE = 100
_COOKIE = "keiho_operator"
_SESSION_SECONDS = 12 * 3600


class SignInError(Exception):
    """The request is answered with the form to sign in."""


class Paging(NamedTuple):
    number: int  # From 1.
    more: bool


class ConsoleRequest(PageRequest):
    @property
    def phrases(self) -> dict[str, Any]:
        return WORDS[self.language]

    def show(self, template: str, status: int = 200, **values: Any) -> Response:
        done = self.phrases["done"].get(self.request.query_params.get("done"))
        return self.render(f"console/{template}.html", status, c=self.phrases, done=done, **values)

    def say(self, texts: Iterable[str]) -> list[str]:
        return [translated(text, self.language is not Language.EN) for text in texts]

    def query(self, name: str) -> str:
        return self.request.query_params.get(name, "").strip()

    @property
    def page_number(self) -> int:
        asked = self.query("page")
        return max(1, int(asked)) if asked.isdecimal() and len(asked) < 7 else 1

    def paged(self, items: Sequence[T]) -> tuple[Sequence[T], Paging]:
        end = self.page_number * PER_PAGE
        return items[end - PER_PAGE : end], Paging(self.page_number, len(items) > end)

    def with_query(self, **values: object) -> str:
        return "?" + self.request.url.remove_query_params("done").include_query_params(**values).query

    def action(self, name: str, detail: str = "") -> Action:
        return Action(self.site.clock().timestamp(), client_of(self.request), name, detail[:500])

    async def record(self, name: str, detail: str = "") -> None:
        async with self.site.database.write() as db:
            await console_log.record(db, self.action(name, detail))


def csv_file(name: str, rows: Iterable[Sequence[str]]) -> Response:
    """The cells must be inert already. The byte order mark makes Excel read the file as UTF-8."""
    csv.writer(text := io.StringIO()).writerows(rows)
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(text.getvalue().encode("utf-8-sig", "replace"), headers=headers, media_type="text/csv")


def _purpose(page: PageRequest) -> str:
    """Returns the purpose that signs the cookie. It depends on the API token, so a new token signs everyone out."""
    if (token := page.site.settings.api_token) is None:
        raise PageError(401, "no_token")
    return f"operator {digest(token.get_secret_value())}"


def has_session(page: PageRequest) -> bool:
    until = page.site.links.verified(_purpose(page), page.request.cookies.get(_COOKIE, ""))
    return bool(until and int(until) > page.site.notices.now())


def start_session(page: PageRequest) -> None:
    until = int(page.site.notices.now() + _SESSION_SECONDS)
    page.set_cookie(_COOKIE, page.site.links.sign(_purpose(page), str(until)))


def end_session(page: PageRequest) -> None:
    page.set_cookie(_COOKIE, "", 0)


async def _signed_in(request: Request, site: OpenSite) -> ConsoleRequest:
    page = ConsoleRequest(request, site)
    if not (has_session(page) or await site.admits(request, bearer_token(request))):
        raise SignInError
    return page


Console = Annotated[ConsoleRequest, Depends(_signed_in)]
