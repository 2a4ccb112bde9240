from typing import Annotated

import typer

from pipeline.base.roles import Role
from pipeline.cli.running import configure, exit_on_signals, until_stopped


def run(
    role: Annotated[
        list[str] | None,
        typer.Option(
            metavar="|".join(Role),
            show_default="all",
            help="Do only this job. Repeat it, or separate roles with commas.",
        ),
    ] = None,
) -> None:
    """Run the service until SIGTERM or Ctrl-C.

    **poll** fetches JMA's feeds to the bus, **process** reads the bus and fills the outbox, **deliver** sends what is
    in the outbox, and **web** serves the pages, the API, /metrics, /healthz and /readyz on KEIHO_LISTEN.
    """
    exit_on_signals()
    names = [name.strip().lower() for given in role or Role for name in given.split(",")]
    if unknown := [name for name in names if name not in list(Role)]:
        raise typer.BadParameter(f"{unknown[0]!r} is not one of {', '.join(Role)}", param_hint="--role")

    from pipeline.service.assembly import Assembly
    from pipeline.service.run import Service

    until_stopped(Service(Assembly(configure(quiet=False)), set(map(Role, names))).run)
