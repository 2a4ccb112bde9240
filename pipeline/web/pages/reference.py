"""The API's reference, drawn from /openapi.json, and the pages' style sheet."""

from typing import Any

from fastapi import APIRouter, Response

from pipeline.rendering.colours import GRADE_COLOURS
from pipeline.web.pages.request import FOLDER, RequestedPage
from pipeline.web.pages.status import PREFECTURES, TILES

router = APIRouter(include_in_schema=False)

_ROWS = (" ".join(cell if cell == ".." else f"p{cell}" for cell in row.split()) for row in TILES.strip().splitlines())
_STYLE = "\n".join(
    [
        *((FOLDER / name).read_text("utf-8") for name in ("style.css", "console/console.css")),
        f".map{{grid-template-areas:{' '.join(map(repr, _ROWS))}}}",
        *(f'[class~="{name}"]{{background:{colour};color:{ink}}}' for name, (colour, ink) in GRADE_COLOURS.items()),
        *(f".p{number}{{grid-area:p{number}}}" for number in PREFECTURES),
    ]
)


@router.get("/style.css")
async def style() -> Response:
    return Response(_STYLE, media_type="text/css", headers={"Cache-Control": "max-age=3600"})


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
