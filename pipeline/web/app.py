"""All the routes as one application, and what each kind of failure is answered with."""

import math
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from pipeline.accounts.api_subscriptions import ConflictError, InvalidError, MissingError
from pipeline.accounts.browsers import RefusedBrowserError
from pipeline.accounts.self_service import MOST_PLACES, TooManyPlacesError
from pipeline.base.errors import UnavailableError
from pipeline.subscriptions.model import Language
from pipeline.subscriptions.problems import explained
from pipeline.web.api import changes, private, public, push
from pipeline.web.cache import PublicCache
from pipeline.web.clients import TooManyGuessesError
from pipeline.web.console import events, log, send, sites, subscriptions, upload
from pipeline.web.console.session import SignInError
from pipeline.web.guard import Guard
from pipeline.web.pages import answer, feed, install, manage, operator, reference, signup, status
from pipeline.web.pages.request import WORDS, PageError, PageRequest
from pipeline.web.repeats import RepeatedError, check_request
from pipeline.web.routing import Routing
from pipeline.web.site import Site
from pipeline.web.streams import TooBusyError
from pipeline.web.unknown_parameters import AddWarnings, note_unknown_parameters

_STATUSES: dict[type[Exception], int] = {
    MissingError: 404,
    ConflictError: 409,
    InvalidError: 422,
    RefusedBrowserError: 422,
}
_CONSOLE = (operator, sites, events, send, subscriptions, upload, log)
_ROUTES = (status, feed, signup, manage, answer, install, reference, public, changes, push, private, *_CONSOLE)
_ABOUT = (
    'Subscribe places to JMA\'s warnings, and read what is in force. Errors are {"detail": TEXT}. '
    "An answer has `warnings` if the request had a query parameter that the route does not take."
)


def application(site: Site, routers: Sequence[APIRouter]) -> FastAPI:
    app = FastAPI(
        title="Keiho",
        version=version("keiho"),
        description=_ABOUT,
        servers=[{"url": site.root.rstrip("/") or "/"}],
        dependencies=[Depends(check_request), Depends(note_unknown_parameters)],
        docs_url=None,  # FastAPI's own pages load scripts from another host.
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = site
    for router in (*routers, *(each.router for each in _ROUTES)):
        app.include_router(router)
    others = (PageError, TooManyPlacesError, UnavailableError, HTTPException, RequestValidationError, ValidationError)
    for kind in (*_STATUSES, RepeatedError, TooManyGuessesError, SignInError, TooBusyError, *others):
        app.add_exception_handler(kind, _answer)
    app.add_middleware(AddWarnings)
    app.add_middleware(GZipMiddleware, compresslevel=4)
    app.add_middleware(Routing, root=site.root)
    app.add_middleware(Guard, uploads=[upload.PATH])
    app.add_middleware(PublicCache, site=site)
    return app


async def _answer(request: Request, error: Exception) -> Response:
    headers, detail, note = {}, str(error), "missing"
    match error:
        case SignInError():
            return PageRequest(request, request.app.state.site).render("login.html", 401, wrong=False)
        case PageError():
            code, note, detail = error.status, error.name, WORDS[Language.EN]["notes"][error.name][1]
        case TooManyPlacesError():
            code, note, detail = 409, "too_many_places", f"at most {MOST_PLACES} places can be followed"
        case TooManyGuessesError():
            code, note, headers = 429, "too_often", {"Retry-After": str(math.ceil(error.retry_after))}
        case TooBusyError():
            code, note, headers = 503, "unavailable", {"Retry-After": "10"}
        case RepeatedError():
            code, note = 422, "repeated"
        case UnavailableError():
            code, detail, note = 503, "the store cannot be used just now", "unavailable"
        case HTTPException():
            code, detail, headers = error.status_code, error.detail, dict(error.headers or {})
        case RequestValidationError() | ValidationError():
            problems: list[Any] = [each | {"loc": _within_body(each["loc"])} for each in error.errors()]
            code, detail = 422, "\n".join(explained(problems))
        case _:
            code = _STATUSES[type(error)]
    if request.url.path.startswith("/api/"):
        return JSONResponse({"detail": detail.encode(errors="replace").decode()}, code, headers)
    return PageRequest(request, request.app.state.site).note(note, code)


def _within_body(place: tuple[object, ...]) -> tuple[object, ...]:
    return place[1:] if place[:1] == ("body",) and len(place) > 1 else place
