"""DMDATA's HTTP calls: asking for a socket, and closing sockets that this installation has left open."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import aiohttp
from pydantic import SecretStr

from pipeline.base.retry_after import retry_after

NO_FREE_SLOT = 409
_MEANINGS = {
    401: "the API key is not accepted",
    402: "there is no contract for one of KEIHO_DMDATA_CLASSIFICATIONS",
    403: "the API key lacks a permission",
    NO_FREE_SLOT: "all the contract's sockets are in use",
    429: "too many requests",
}


class DmdataError(Exception):
    """A call or the socket failed. The message has nothing from the server's text, so no key or ticket."""

    def __init__(self, cause: str, status: int | None = None, wait: float | None = None) -> None:
        super().__init__(cause)
        self.status, self.wait = status, wait


class Ticket(NamedTuple):
    socket_id: str
    url: str  # It has the ticket in it, and must not be logged.


class Api:
    def __init__(self, session: aiohttp.ClientSession, base: str, key: SecretStr, app_name: str) -> None:
        self._session, self._base, self._app_name = session, base, app_name
        self._login = {"Authorization": "Basic " + b64encode(f"{key.get_secret_value()}:".encode()).decode()}

    async def start(self, classifications: Sequence[str]) -> Ticket:
        asked = {"classifications": classifications, "test": "no", "appName": self._app_name, "formatMode": "raw"}
        match await self._call("POST", "socket", json=asked):
            case {"websocket": {"id": int() | str() as id_, "url": str(url)}}:
                if self._base.startswith("https:") and not url.startswith("wss://"):
                    raise DmdataError("the socket that it offers is not encrypted")
                return Ticket(str(id_), url)
        raise DmdataError("its answer names no socket")

    async def close(self, socket_id: str) -> None:
        await self._call("DELETE", f"socket/{quote(socket_id, safe='')}")

    async def close_own(self) -> int:
        """Closes the open sockets that have this installation's name, and no others. Returns how many."""
        listing = await self._call("GET", "socket", params={"status": "open", "limit": "100"})
        items = listing.get("items") if isinstance(listing, dict) else None
        sockets = [each for each in items if isinstance(each, dict)] if isinstance(items, list) else []
        own = [str(each.get("id")) for each in sockets if each.get("appName") == self._app_name]
        for socket_id in own:
            await self.close(socket_id)
        return len(own)

    async def _call(self, method: str, path: str, **options: Any) -> Any:
        try:
            async with self._session.request(
                method, self._base + path, headers=self._login, allow_redirects=False, **options
            ) as response:
                if (status := response.status) >= 300:
                    cause = ": ".join(filter(None, (f"HTTP {status}", _MEANINGS.get(status))))
                    raise DmdataError(cause, status, retry_after(response.headers.get("Retry-After", "")))
                return await response.json(content_type=None)
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise DmdataError(f"no usable answer ({type(error).__name__})") from None
