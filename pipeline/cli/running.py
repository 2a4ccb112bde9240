"""What commands do around their work: load the settings, and stop cleanly on a signal."""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pipeline.base.errors import ConfigurationError

if TYPE_CHECKING:
    from pipeline.settings import Settings

T = TypeVar("T")

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def configure(quiet: bool = True) -> "Settings":
    """A quiet command logs only warnings, unless KEIHO_LOG_LEVEL asks for more."""
    import structlog

    from pipeline.settings import load_settings, misspelt_variables
    from pipeline.telemetry.logs import configure_logs

    settings = load_settings()
    configure_logs("warning" if quiet and "log_level" not in settings.model_fields_set else settings.log_level)
    for name, setting in misspelt_variables().items():
        structlog.get_logger().warning("not a setting, and ignored", variable=name, resembles=setting)
    return settings


def subscriptions_path(given: Path | None, settings: "Settings") -> Path:
    if path := given or settings.subscriptions_path:
        return path
    raise ConfigurationError("no subscriptions: name a file or a folder, or set KEIHO_SUBSCRIPTIONS")


def exit_on_signals() -> None:
    """For a service that is still loading, and so has nothing to finish."""
    for number in _SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))


def run_loop(work: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":  # libcurl needs a loop that can watch sockets.
        factory = asyncio.SelectorEventLoop
    else:
        from uvloop import new_event_loop as factory
    with asyncio.Runner(loop_factory=factory) as runner:
        return runner.run(work)


def until_stopped(work: Callable[[asyncio.Event], Coroutine[Any, Any, object]]) -> int:
    """Run `work`, setting its event on SIGINT or SIGTERM. Returns the shell's status for that signal, or 0."""
    received = 0

    async def watched() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()

        def request_stop(number: int, _: object) -> None:
            nonlocal received
            received = number
            if not loop.is_closed():
                loop.call_soon_threadsafe(stop.set)

        for number in _SIGNALS:
            signal.signal(number, request_stop)
        await work(stop)

    run_loop(watched())
    return received and 128 + received
