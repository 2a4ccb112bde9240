"""POSTs by libcurl, which takes about half of aiohttp's processor time for each. That time bounds a fan-out."""

import asyncio
import errno
import ipaddress
import os
import socket
import ssl
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

import certifi
import pycurl
from yarl import URL

from pipeline.channels.contract import Failure, SendError
from pipeline.networks import Network, permitted

_REPLY_BYTES = 4096
_KEPT = 512  # Idle handles, and open connections.
_CAUSES = {
    pycurl.E_COULDNT_RESOLVE_HOST: "its host name was not found",
    pycurl.E_PEER_FAILED_VERIFICATION: "its certificate is not trusted",
    pycurl.E_SSL_CONNECT_ERROR: "the TLS handshake failed",
    pycurl.E_GOT_NOTHING: "it hung up without an answer",
}


class Reply(NamedTuple):
    status: int
    lines: list[bytes]

    def header(self, name: str) -> str:
        pairs = (line.decode("latin-1").partition(":") for line in reversed(self.lines))
        return next((value.strip() for key, _, value in pairs if key.lower() == name.lower()), "")


class _Handle:
    """One request at a time, and what libcurl's callbacks have seen of it."""

    def __init__(self, options: dict[int, Any], allowed: Sequence[Network] | None) -> None:
        self.curl, self._allowed = pycurl.Curl(), allowed or ()
        self.lines: list[bytes] = []
        self.read = 0
        self.refusal: SendError | None = None
        callbacks: dict[int, Any] = {pycurl.HEADERFUNCTION: self.lines.append, pycurl.WRITEFUNCTION: self._discard}
        if allowed is not None:
            callbacks[pycurl.OPENSOCKETFUNCTION] = self._open
        for option, value in (options | callbacks).items():
            self.curl.setopt(option, value)

    def _discard(self, data: bytes) -> int:
        self.read += len(data)
        return len(data) if self.read <= _REPLY_BYTES else 0

    def _open(self, _: int, target: Any) -> Any:
        """The guard is on the address that is about to be connected to, so no answer from DNS can get round it."""
        if not permitted(ipaddress.ip_address(target.addr[0]), self._allowed):
            self.refusal = SendError(Failure.UNREACHABLE, "its address is not public: see KEIHO_WEBHOOK_ALLOW")
            return pycurl.SOCKET_BAD
        try:
            opened = socket.socket(target.family, target.socktype, target.protocol)
        except OSError as error:
            self.refusal = _exhausted(error.errno) or self.refusal
            return pycurl.SOCKET_BAD
        asyncio.get_running_loop().call_soon(opened.close)  # pycurl takes a duplicate.
        return opened


def _exhausted(number: int | None) -> SendError | None:
    """This machine's own trouble, which must not count against the receiver."""
    if number not in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM):
        return None
    return SendError(Failure.INTERNAL, f"cannot open a socket: {os.strerror(number)}")


class HttpPool:
    """With `allowed`, it connects only to those networks and to public addresses. It follows no redirect."""

    def __init__(self, timeout: float, allowed: Sequence[Network] | None = None) -> None:
        self._timeout, self._allowed = timeout, allowed
        self._multi = pycurl.AsyncCurlMulti()
        self._multi.setopt(pycurl.M_MAXCONNECTS, _KEPT)
        self._idle: list[_Handle] = []
        self._options = {
            pycurl.USERAGENT: f"Keiho/{version('keiho')}",
            pycurl.HTTP_VERSION: pycurl.CURL_HTTP_VERSION_1_1,
            pycurl.PROXY: "",  # Through one, the guard would see only the proxy's address.
            pycurl.TIMEOUT_MS: max(1, round(timeout * 1000)),
            pycurl.MAXAGE_CONN: 4,
            pycurl.NOSIGNAL: 1,
            pycurl.CAINFO: ssl.get_default_verify_paths().cafile or certifi.where(),
        }

    async def post(self, url: str, headers: list[str], body: bytes) -> Reply:
        """Raises SendError unless a status came. That settles it, whatever becomes of the rest of the reply."""
        handle = self._idle.pop() if self._idle else _Handle(self._options, self._allowed)
        curl, code = handle.curl, 0
        curl.setopt(pycurl.URL, url if url.isascii() else str(URL(url)))
        curl.setopt(pycurl.HTTPHEADER, [*headers, "Expect:"])
        curl.setopt(pycurl.POSTFIELDS, body)
        try:
            await self._multi.add_handle(curl)
        except pycurl.error as error:
            code = error.args[0]  # Its text holds the host.
        reply = Reply(curl.getinfo(pycurl.RESPONSE_CODE), handle.lines.copy())
        failure = self._failure(handle, code) if reply.status < 200 else None
        handle.lines.clear()
        handle.read, handle.refusal = 0, None
        if len(self._idle) < _KEPT:
            self._idle.append(handle)
        else:
            curl.close()
        if failure:
            raise failure
        return reply

    def _failure(self, handle: _Handle, code: int) -> SendError:
        if code == pycurl.E_OPERATION_TIMEDOUT:
            return SendError(Failure.TIMEOUT, f"no answer in {self._timeout:g} s")
        number = handle.curl.getinfo(pycurl.OS_ERRNO)
        cause = _CAUSES.get(code) or (os.strerror(number) if number else f"libcurl error {code}")
        return handle.refusal or _exhausted(number) or SendError(Failure.UNREACHABLE, cause)

    async def close(self) -> None:
        await self._multi.aclose()
        while self._idle:
            self._idle.pop().curl.close()
