from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.new_files import replace_file
from pipeline.cli.output import JsonFlag, Results, tell
from pipeline.cli.running import configure


def import_areas(
    tables: Annotated[
        Path, typer.Argument(help="JMA's workbook AreaInformationCity-AreaForecastLocalM, or a folder of its CSVs.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The catalogue to write.")],
    english: Annotated[
        Path | None, typer.Option(show_default="the names in use", help="JMA's area.json, for English names.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Build an area catalogue from JMA's code tables, and show how it differs from the one in use.

    A folder may also have the tables for earthquakes, tsunami and volcanoes. Without them, those areas are kept.
    Set KEIHO_AREAS to the new file to use it.
    """
    from pipeline.areas.catalogue import Catalogue, Tier, format_catalogue, load_catalogue
    from pipeline.areas.geohazard_importer import geohazard_areas
    from pipeline.areas.importer import build_catalogue
    from pipeline.areas.tables import read_english_names, read_tables

    in_use = configure().areas
    old = load_catalogue(in_use if in_use and in_use.exists() else None)
    names = read_english_names(english) if english else {area.ref: area.english for area in old}
    towns = build_catalogue(read_tables(tables), names)
    new = Catalogue([*towns, *geohazard_areas(tables, towns, old)])
    replace_file(output, format_catalogue(new))
    with Results(as_json, "Change", "Code", "Name") as results:
        for ref in sorted({area.ref for area in (*old.rows(), *new.rows())}):
            if old.get(ref) != new.get(ref):
                change = "added" if ref not in old else "removed" if ref not in new else "changed"
                name = (new.get(ref) or old[ref]).name
                results.add({"change": change, "code": ref, "name": name}, change, ref, name)
    tell(f"Wrote {output}, with {sum(area.tier is Tier.TOWN for area in new):,} towns.")
