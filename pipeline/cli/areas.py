from typing import Annotated

import typer

from pipeline.cli.output import JsonFlag, Results, tell
from pipeline.cli.running import configure


def areas(
    query: Annotated[list[str], typer.Argument(metavar="QUERY", help="All or part of a code or a name.")],
    as_json: JsonFlag = False,
) -> None:
    """Find areas by code, kanji, kana or romaji.

    Any code that it shows can stand in a subscription's `areas`. The exit status is 1 if nothing is found.

    Examples: `keiho areas 府中`, `keiho areas よこはま`, `keiho areas sapporo`, `keiho areas 1820100`
    """
    from pipeline.areas.catalogue import load_catalogue
    from pipeline.areas.lookup import Gazetteer

    gazetteer, text = Gazetteer(load_catalogue(configure().areas)), " ".join(query)
    found = gazetteer.search(text)
    if not found:
        tell(f"No area matches {text!r}.")
        raise typer.Exit(1)
    with Results(as_json, "Code", "Tier", "Name", "Kana", "English", "Towns") as results:
        for area in map(gazetteer.as_json, found):
            results.add(area, *(area[key] for key in ("code", "tier", "full_name", "kana", "english", "towns")))
