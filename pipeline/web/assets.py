"""The style sheet, scripts and icons, by the names under which they are served."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from pipeline.rendering.colours import GRADE_COLOURS
from pipeline.web.tiles import PREFECTURES, TILES, WIDE_TILES, grid_areas

_FOLDER = Path(__file__).parent / "static"
_TYPES = {".css": "text/css", ".js": "text/javascript", ".png": "image/png", ".svg": "image/svg+xml"}


class Asset(NamedTuple):
    content: bytes
    media_type: str
    version: str


def _asset(name: str, content: bytes) -> Asset:
    return Asset(content, _TYPES[Path(name).suffix], hashlib.blake2b(content, digest_size=5).hexdigest())


def _style_sheet() -> bytes:
    rules = [
        *((_FOLDER / name).read_text("utf-8") for name in ("style.css", "status.css", "console.css")),
        f".map{{grid-template-areas:{grid_areas(TILES)}}}",
        f"@media (max-width:48rem){{.map:lang(en){{grid-template-areas:{grid_areas(WIDE_TILES)}}}}}",
        *(f'[class~="{name}"]{{background:{colour};color:{ink}}}' for name, (colour, ink) in GRADE_COLOURS.items()),
        *(f".p{number}{{grid-area:p{number}}}" for number in PREFECTURES),
    ]
    return "\n".join(rules).encode()


ASSETS = {"style.css": _asset("style.css", _style_sheet())} | {
    file.name: _asset(file.name, file.read_bytes())
    for file in _FOLDER.iterdir()
    if file.suffix in _TYPES.keys() - {".css"}
}
