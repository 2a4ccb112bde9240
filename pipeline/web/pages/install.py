"""What a browser needs to run the pages, and to install them on a home screen: scripts, icons and the manifest."""

from collections.abc import Awaitable, Callable

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from pipeline.web.assets import ASSETS
from pipeline.web.pages.request import RequestedPage

router = APIRouter(include_in_schema=False)

_COLOUR = "#10294b"


def asset_response(name: str) -> Response:
    """The service worker's address cannot carry a version, so browsers must check it each time."""
    kept = "no-cache" if name == "service-worker.js" else "max-age=86400"
    return Response(ASSETS[name].content, media_type=ASSETS[name].media_type, headers={"Cache-Control": kept})


def _route(name: str) -> Callable[[], Awaitable[Response]]:
    async def asset() -> Response:
        return asset_response(name)

    return asset


for _name in ASSETS.keys() - {"style.css"}:
    router.get(f"/{_name}")(_route(_name))


@router.get("/manifest.webmanifest")
async def manifest(page: RequestedPage) -> Response:
    root, name = page.site.root, page.site.settings.relay_name
    icons = [
        {
            "src": page.asset(f"icon-{size}.png"),
            "sizes": f"{size}x{size}",
            "type": "image/png",
            "purpose": "any maskable",
        }
        for size in (192, 512)
    ]
    fields = {
        "id": root,
        "name": name,
        "short_name": name,
        "description": page.words["now_title"],
        "lang": page.language.written_in,
        "start_url": root,
        "scope": root,
        "display": "standalone",
        "theme_color": _COLOUR,
        "background_color": _COLOUR,
        "icons": icons,
    }
    return JSONResponse(fields, media_type="application/manifest+json")
