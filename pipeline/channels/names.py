"""Looking up host names, each in a thread of its own.

libcurl and asyncio both queue look-ups for a few threads, where one domain's dead name server would hold up all.
"""

import asyncio
import contextlib
import socket
import threading

from pipeline.channels.failure import Failure, SendError, exhausted

_KEPT_SECONDS = 60


class Names:
    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._lookups: dict[str, asyncio.Future[list[str] | OSError]] = {}

    async def addresses(self, host: str) -> list[str]:
        """Those who ask together share one look-up. Its answer is kept a minute, and its failure not at all."""
        lookup = self._lookups.get(host) or self._begin(host)
        if not lookup.done():
            await asyncio.wait([lookup], timeout=self._timeout)
        if not lookup.done():
            raise SendError(Failure.TIMEOUT, f"its host name was not found in {self._timeout:g} s")
        if isinstance(found := lookup.result(), OSError):
            raise exhausted(found.errno) or SendError(Failure.UNREACHABLE, "its host name was not found")
        return found

    def _begin(self, host: str) -> asyncio.Future[list[str] | OSError]:
        loop = asyncio.get_running_loop()

        def finish(found: list[str] | OSError) -> None:
            self._lookups[host].set_result(found)
            if isinstance(found, OSError):
                del self._lookups[host]
            else:
                loop.call_later(_KEPT_SECONDS, self._lookups.pop, host)

        def look() -> None:
            found = _look_up(host)
            with contextlib.suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(finish, found)

        threading.Thread(target=look, daemon=True).start()  # A daemon, so that it cannot hold up a stop.
        self._lookups[host] = loop.create_future()
        return self._lookups[host]


def _look_up(host: str) -> list[str] | OSError:
    try:
        return [str(entry[4][0]) for entry in socket.getaddrinfo(host.encode(), None, type=socket.SOCK_STREAM)]
    except OSError as error:
        return error
