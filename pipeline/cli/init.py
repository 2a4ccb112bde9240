import shlex
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.new_files import NewFiles
from pipeline.cli.output import JsonFlag, tell
from pipeline.cli.sources import DEFAULT_FOLDER

_STARTER = Path(__file__).parent / "starter"


def init(
    folder: Annotated[Path, typer.Argument(show_default="this folder", help="It is made if it is missing.")] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Write a keiho.toml, example subscriptions, and a made-up bulletin that they match.

    `keiho check` and `keiho replay` then work in that folder. No file is overwritten, and no examples are added to a
    subscriptions folder that has subscriptions already.
    """
    from pipeline.base.clock import system_clock
    from pipeline.demo.storm import example_bulletin
    from pipeline.settings import SETTINGS_FILE
    from pipeline.subscriptions.files.reader import subscription_files

    subscriptions = folder / "subscriptions"
    with NewFiles(as_json) as files:
        files.write(folder / SETTINGS_FILE, (_STARTER / "keiho.toml").read_bytes(), 0o600)  # It will hold passwords.
        if subscriptions.is_dir() and subscription_files(subscriptions):  # A running service would load the examples.
            files.keep(subscriptions)
        else:
            files.write(subscriptions / "example.yaml", (_STARTER / "subscriptions.yaml").read_bytes())
        files.write(folder / DEFAULT_FOLDER / "example.xml", example_bulletin(system_clock()))
    enter = "" if folder == Path() else f"`cd {shlex.quote(str(folder))}`, "
    tell(f"Next: {enter}`keiho check` and `keiho replay`. Nothing is sent until you start `keiho run`.")
