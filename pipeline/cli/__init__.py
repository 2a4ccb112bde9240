"""The `keiho` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import gc
import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from pipeline.base.errors import ConfigurationError, UnavailableError
from pipeline.cli import (
    areas,
    check,
    dead_letters,
    deliveries,
    demo,
    export,
    import_areas,
    import_postcodes,
    init,
    parse,
    publish,
    replay,
    resync,
    retry,
    run,
    status,
    templates,
    test_send,
    why,
)
from pipeline.cli.output import complain
from pipeline.cli.repeats import StrictCommand
from pipeline.service.runtime import tune_interpreter

_MOST_PROBLEMS = 1000

app = typer.Typer(
    help="Relay Japan Meteorological Agency bulletins to email and webhooks. "
    "New here? Try `keiho demo`, then `keiho init`.",
    epilog="Settings come from KEIHO_… in the environment, or from keiho.toml. "
    "Exit status: 1 for a bad bulletin or a failed send, 2 for bad settings or subscriptions.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode="markdown",
    pretty_exceptions_enable=False,  # A pretty traceback can show local variables, and those hold secrets.
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    init.init,
    run.run,
    check.check,
    areas.areas,
    replay.replay,
    publish.publish,
    parse.parse,
    templates.templates,
    import_areas.import_areas,
    import_postcodes.import_postcodes,
):
    app.command(cls=StrictCommand)(command)
for tool in (
    status.status,
    deliveries.deliveries,
    why.why,
    retry.retry,
    dead_letters.dead_letters,
    test_send.test_send,
    export.export,
    resync.resync,
):
    app.command(cls=StrictCommand, rich_help_panel="For a running service")(tool)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"keiho {version('keiho')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # JSON is UTF-8 whatever the locale.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    tune_interpreter()
    try:
        app(prog_name="keiho")
    except ConfigurationError as error:
        for problem in error.problems[:_MOST_PROBLEMS]:
            complain(problem)
        if len(error.problems) > _MOST_PROBLEMS:
            complain(f"and {len(error.problems) - _MOST_PROBLEMS:,} more")
        sys.exit(2)
    except UnavailableError as error:
        complain(str(error))
        sys.exit(1)
    finally:
        gc.freeze()  # Collecting every module on the way out is a fifth of a short command's time.
