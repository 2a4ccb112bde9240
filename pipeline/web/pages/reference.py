"""The API's reference, drawn from /openapi.json, and the pages' style sheet."""

from typing import Any

from fastapi import APIRouter, Response

from pipeline.web.pages.install import asset_response
from pipeline.web.pages.request import RequestedPage

router = APIRouter(include_in_schema=False)


@router.get("/style.css")
async def style() -> Response:
    return asset_response("style.css")


@router.get("/robots.txt")
async def robots() -> Response:
    """Keeps search engines off all but the sign-up page, because their copies would show outdated warnings."""
    return Response("User-agent: *\nAllow: /subscribe$\nDisallow: /\n", media_type="text/plain")


@router.get("/docs")
async def reference(page: RequestedPage) -> Response:
    return page.render("reference.html", api=page.request.app.openapi(), kind=_kind)


def _kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return str(schema["$ref"]).rpartition("/")[2]
    if "anyOf" in schema:
        return " or ".join(map(_kind, schema["anyOf"]))
    return f"list of {_kind(schema['items'])}" if "items" in schema else str(schema.get("type", "any"))
