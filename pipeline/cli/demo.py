import asyncio
import sys
from typing import Annotated

import typer

from pipeline.base.errors import ConfigurationError
from pipeline.cli.output import JsonFlag, print_json, tell, wants_json
from pipeline.cli.running import exit_on_signals, until_stopped


def demo(
    pace: Annotated[float, typer.Option(min=0, max=600, help="Seconds between bulletins.")] = 1.5,
    listen: Annotated[
        str | None,
        typer.Option(
            envvar="KEIHO_LISTEN", metavar="HOST:PORT", show_default="127.0.0.1:8080, or a free port", help="The page."
        ),
    ] = None,
    stay: Annotated[
        bool | None, typer.Option(show_default="on a terminal", help="Keep the pages up after the storm, until Ctrl-C.")
    ] = None,
    as_json: JsonFlag = False,
    earthquake: Annotated[
        bool, typer.Option("--earthquake", help="Play an earthquake and tsunami, not a storm.")
    ] = False,
) -> None:
    """Watch a made-up storm or earthquake go through the whole pipeline, offline.

    It brings its own mail server and webhook receiver, and a page that shows what they get. It ignores your
    settings and subscriptions, and leaves nothing behind.
    """
    exit_on_signals()
    from pipeline.demo.player import TOKEN, demo_service
    from pipeline.demo.receivers import Arrival
    from pipeline.settings.values import parse_endpoint
    from pipeline.telemetry.logs import configure_logs

    configure_logs("error")
    try:
        endpoint = parse_endpoint(listen) if listen else None
    except ValueError as error:
        raise ConfigurationError(f"--listen or KEIHO_LISTEN: {error}") from None

    def show(arrival: Arrival) -> None:
        if wants_json(as_json):
            print_json(arrival.record)
        else:
            print(f"    {arrival.channel:<8}{arrival.recipient:<8}{arrival.summary}")

    async def play(stop: asyncio.Event) -> None:
        what = "earthquake" if earthquake else "storm"
        async with demo_service(endpoint, stop, earthquake) as player:
            tell(f"A MADE-UP {what.upper()}. Nothing here is a real warning, and nothing leaves this machine.")
            tell(f"Open {player.url}")
            tell(f"A made-up company's console is at {player.url}operator (token: {TOKEN})")
            async for scene, arrivals in player.play(pace):
                tell(f"\n{scene.story}")
                for arrival in arrivals:
                    show(arrival)
                if not arrivals:
                    tell("    (no message)")
            if sys.stdout.isatty() if stay is None else stay:
                tell(f"\nThe {what} is over. Read its messages at {player.url}demo")
                tell(f"It plays again and again on the map at {player.url} until Ctrl-C.")
                await player.repeat()
            else:
                tell(f"\nThe {what} is over. With --stay the pages would stay up.")

    until_stopped(play)
