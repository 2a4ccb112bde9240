"""Looking up host names, each in a thread of its own.

libcurl and asyncio both queue look-ups for a few threads, where one domain's dead name server would hold up all.
"""

import asyncio
import contextlib
import socket
import threading
from functools import lru_cache
from urllib.parse import unquote, urlsplit

from pipeline.base.networks import evident_address
from pipeline.channels.failure import Failure, SendError, exhausted
from pipeline.channels.webhooks.protocol import HOST_NOT_FOUND

_KEPT_SECONDS = 60


class HostResolver:
    """Concurrent requests for one host share a look-up. An answer is cached for a minute, and a failure is not."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._lookups: dict[str, asyncio.Future[str | Exception]] = {}

    async def entry(self, url: str) -> str:
        """Returns the addresses of the URL's host in the form of CURLOPT_RESOLVE, or "" to leave it to libcurl.

        Raises SendError if the look-up fails or times out.
        """
        if not (named := _name_and_port("/".join(url.split("/", 3)[:3]))):
            return ""
        host, port = named
        lookup = self._lookups.get(host) or self._begin(host)
        if not lookup.done():
            await asyncio.wait([lookup], timeout=self._timeout)
        if not lookup.done():
            raise SendError(Failure.TIMEOUT, f"{HOST_NOT_FOUND} in {self._timeout:g} s")
        if isinstance(found := lookup.result(), OSError):
            raise exhausted(found.errno) or SendError(Failure.UNREACHABLE, HOST_NOT_FOUND)
        if isinstance(found, Exception):
            raise SendError(Failure.INTERNAL, f"{type(found).__name__} in looking up its host name")
        return found and f"+{host}:{port}:{found}"  # The "+" lets the entry expire from libcurl's cache.

    def _begin(self, host: str) -> asyncio.Future[str | Exception]:
        loop = asyncio.get_running_loop()

        def finish(found: str | Exception) -> None:
            self._lookups[host].set_result(found)
            if isinstance(found, Exception):
                del self._lookups[host]
            else:
                loop.call_later(_KEPT_SECONDS, self._lookups.pop, host)

        def look() -> None:
            found = _look_up(host)
            with contextlib.suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(finish, found)

        try:
            threading.Thread(target=look, daemon=True).start()  # A daemon, so that it cannot hold up a stop.
        except RuntimeError:
            raise SendError(Failure.INTERNAL, "cannot start a thread to look up its host name") from None
        self._lookups[host] = loop.create_future()
        return self._lookups[host]


@lru_cache(maxsize=1024)
def _name_and_port(origin: str) -> tuple[str, int] | None:
    with contextlib.suppress(ValueError):
        parts = urlsplit(origin)
        if (host := unquote(parts.hostname or "")) and ":" not in host and evident_address(host) is None:
            return host, parts.port or (443 if parts.scheme == "https" else 80)
    return None


def _look_up(host: str) -> str | Exception:
    try:
        found = [entry[4] for entry in socket.getaddrinfo(host.encode(), None, type=socket.SOCK_STREAM)]
    except Exception as error:
        return error
    # libcurl cannot be given the scope of a link-local address.
    return ",".join(f"[{each[0]}]" if ":" in str(each[0]) else str(each[0]) for each in found if not any(each[3:]))
