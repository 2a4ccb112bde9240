from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.new_files import NewFiles
from pipeline.cli.output import JsonFlag, tell


def templates(
    folder: Annotated[Path, typer.Argument(help="It is made if it is missing.")], as_json: JsonFlag = False
) -> None:
    """Copy the built-in templates to a folder, for editing. No file is overwritten.

    Set KEIHO_TEMPLATES to the folder to use them, and see the result with `keiho replay --preview FOLDER`. Delete the
    copies that you do not change, so that those follow later versions of Keiho.
    """
    from pipeline.rendering.theme import BUILT_IN

    with NewFiles(as_json) as files:
        for source in sorted(BUILT_IN.rglob("*")):
            if source.is_file():
                files.write(folder / source.relative_to(BUILT_IN), source.read_bytes())
    tell(f"To use them, set KEIHO_TEMPLATES to {folder}, or `templates` in keiho.toml.")
