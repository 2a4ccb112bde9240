"""POSTs by libcurl, many at once, driven by a selector. It runs in the sending process."""

import ipaddress
import os
import selectors
import socket
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import pycurl

from pipeline.base.networks import Network, permitted
from pipeline.channels.failure import Failure, SendError, exhausted
from pipeline.channels.webhooks.protocol import HOST_NOT_FOUND, Options, Result

_REPLY_BYTES = 4096
_KEPT = 512  # The most idle handles, and the most open connections, that a pool keeps.
_CAUSES = {
    pycurl.E_COULDNT_RESOLVE_HOST: HOST_NOT_FOUND,
    pycurl.E_PEER_FAILED_VERIFICATION: "its certificate is not trusted",
    pycurl.E_SSL_CONNECT_ERROR: "the TLS handshake failed",
    pycurl.E_GOT_NOTHING: "it hung up without an answer",
}
_PROXY_CAUSES = _CAUSES | {
    pycurl.E_COULDNT_RESOLVE_PROXY: HOST_NOT_FOUND,
    pycurl.E_COULDNT_CONNECT: "it takes no connection",
    pycurl.E_OPERATION_TIMEDOUT: "it opened no tunnel in time",
}


class _Handle:
    """A reusable libcurl handle, and what its callbacks have collected for the current request."""

    def __init__(self, options: dict[int, Any], allowed: Sequence[Network] | None, lent: list[socket.socket]) -> None:
        self.curl, self._allowed, self._lent = pycurl.Curl(), allowed or (), lent
        self.number = 0  # The number of the request that it is sending.
        self.proxy = ""
        self.lines: list[bytes] = []
        self.body = b""
        self.refusal: SendError | None = None
        callbacks: dict[int, Any] = {pycurl.HEADERFUNCTION: self.lines.append, pycurl.WRITEFUNCTION: self._keep_start}
        if allowed is not None:
            callbacks[pycurl.OPENSOCKETFUNCTION] = self._open
        for option, value in (options | callbacks).items():
            self.curl.setopt(option, value)

    def _keep_start(self, data: bytes) -> int:
        self.body += data[: _REPLY_BYTES + 1]
        return len(data) if len(self.body) <= _REPLY_BYTES else 0

    def _open(self, _: int, target: Any) -> Any:
        """Opens a socket for libcurl, if the address is permitted.

        The check is on the very address that libcurl will connect to, so no DNS answer can get round it.
        """
        if not permitted(ipaddress.ip_address(target.addr[0]), self._allowed):
            self.refusal = SendError(Failure.UNREACHABLE, "its address is not public: see KEIHO_WEBHOOK_ALLOW")
            return pycurl.SOCKET_BAD
        try:
            self._lent.append(socket.socket(target.family, target.socktype, target.protocol))
        except OSError as error:
            self.refusal = exhausted(error.errno) or self.refusal
            return pycurl.SOCKET_BAD
        return self._lent[-1]


def _proxy_failure(status: int, code: int) -> SendError | None:
    """Takes the proxy's answer to CONNECT, or 0. Only a 5xx says anything about the receiver."""
    if 200 <= status < 300:
        return None
    if status >= 500:
        return SendError(Failure.UNREACHABLE, f"the proxy cannot reach it: HTTP {status}")
    cause = f"it refused with HTTP {status}" if status else _PROXY_CAUSES.get(code, f"libcurl error {code}")
    return SendError(Failure.INTERNAL, f"cannot use HTTPS_PROXY: {cause}")


@lru_cache(maxsize=32)
def _shared(body: bytes) -> bytes:
    """Returns one shared copy of equal bodies. Each batch brings its own, and slow requests would keep them all."""
    return body


class Pool:
    """Runs many POSTs at once, and follows no redirect.

    A guarded pool connects only to public addresses and the allowed networks.

    It registers its sockets with the selector, with itself as their data. Its owner calls `ready` for each event, and
    `results` after each round of them and no later than `due`.
    """

    def __init__(self, selector: selectors.BaseSelector, options: Options, guarded: bool) -> None:
        self._selector, self._timeout, self._allowed = selector, options.timeout, options.allowed if guarded else None
        self.due: float | None = None
        self._idle: list[_Handle] = []
        self._busy: dict[pycurl.Curl, _Handle] = {}
        # Sockets opened for libcurl. pycurl duplicates each, so ours must be closed.
        self._lent: list[socket.socket] = []
        self._multi = pycurl.CurlMulti()
        self._multi.setopt(pycurl.M_MAXCONNECTS, _KEPT)
        self._multi.setopt(pycurl.M_SOCKETFUNCTION, self._watch)
        self._multi.setopt(pycurl.M_TIMERFUNCTION, self._set_timer)
        self._options = {
            pycurl.USERAGENT: options.user_agent,
            pycurl.HTTP_VERSION: pycurl.CURL_HTTP_VERSION_1_1,
            # Keiho chooses the route. If libcurl read the environment, a guarded URL could get round the guard.
            pycurl.PROXY: "",
            pycurl.NOPROXY: "",
            pycurl.PROXY_CAINFO: options.authorities,
            pycurl.TIMEOUT_MS: max(1, round(options.timeout * 1000)),
            pycurl.MAXAGE_CONN: 4,
            pycurl.NOSIGNAL: 1,
            pycurl.CAINFO: options.authorities,
        }

    def begin(self, number: int, url: str, addresses: str, headers: list[str], body: bytes, proxy: str) -> None:
        handle = self._idle.pop() if self._idle else _Handle(self._options, self._allowed, self._lent)
        curl = handle.curl
        curl.setopt(pycurl.URL, url)
        if proxy != handle.proxy:
            curl.setopt(pycurl.PROXY, proxy)
            handle.proxy = proxy
        if addresses:
            curl.setopt(pycurl.RESOLVE, [addresses])
        else:
            curl.unsetopt(pycurl.RESOLVE)
        curl.setopt(pycurl.HTTPHEADER, [*headers, "Expect:"])
        curl.setopt(pycurl.POSTFIELDS, _shared(body))
        self._multi.add_handle(curl)
        handle.number = number
        self._busy[curl] = handle

    def cancel(self, number: int) -> None:
        if curl := next((curl for curl, handle in self._busy.items() if handle.number == number), None):
            self._end(curl, 0)

    def ready(self, descriptor: int, events: int) -> None:
        self._multi.socket_action(descriptor, events)

    def results(self) -> list[Result]:
        """Runs libcurl's timer if it is due, and returns the results of the requests that have finished."""
        if self.due is not None and self.due <= time.monotonic():
            self.due = None
            self._multi.socket_action(pycurl.SOCKET_TIMEOUT, 0)
        while self._lent:
            self._lent.pop().close()
        _, whole, broken = self._multi.info_read()
        # An error's text holds the host, so only its code is used.
        return [self._end(curl, 0) for curl in whole] + [self._end(curl, code) for curl, code, _ in broken]

    def _watch(self, events: int, descriptor: int, *_: object) -> None:
        """libcurl's socket callback. libcurl and `selectors` use the same numbers for reading and for writing."""
        registered = descriptor in self._selector.get_map()
        if events in (pycurl.POLL_NONE, pycurl.POLL_REMOVE):
            if registered:
                self._selector.unregister(descriptor)
        elif registered:
            self._selector.modify(descriptor, events, self)
        else:
            self._selector.register(descriptor, events, self)

    def _set_timer(self, milliseconds: int) -> None:
        self.due = None if milliseconds < 0 else time.monotonic() + milliseconds / 1000

    def _end(self, curl: pycurl.Curl, code: int) -> Result:
        """Frees the handle and returns its result.

        If a status arrived, it counts even if the rest of the reply failed.
        """
        handle = self._busy.pop(curl)
        self._multi.remove_handle(curl)
        # If libcurl fails a request at once, the handle still reports the status of its previous request.
        status = curl.getinfo(pycurl.RESPONSE_CODE) if handle.lines else 0
        head = b"".join(handle.lines)
        if handle.proxy:  # The proxy's answer to CONNECT comes first.
            head = head.rpartition(b"\nHTTP/")[2]
        reply = status, head, handle.body if status >= 300 else b""
        result = handle.number, reply if status >= 200 else self._failure(handle, code)
        handle.lines.clear()
        handle.body, handle.refusal = b"", None
        if len(self._idle) < _KEPT:
            self._idle.append(handle)
        else:
            curl.close()
        return result

    def _failure(self, handle: _Handle, code: int) -> SendError:
        # The request's size would count the CONNECT that only the proxy has seen.
        sent = handle.curl.getinfo(pycurl.SIZE_UPLOAD_T if handle.proxy else pycurl.REQUEST_SIZE) > 0
        if handle.proxy and not sent and (error := _proxy_failure(handle.curl.getinfo(pycurl.HTTP_CONNECTCODE), code)):
            return error
        if code == pycurl.E_OPERATION_TIMEDOUT:
            return SendError(Failure.TIMEOUT, f"no answer in {self._timeout:g} s", maybe_received=sent)
        number = handle.curl.getinfo(pycurl.OS_ERRNO)
        cause = _CAUSES.get(code) or (os.strerror(number) if number else f"libcurl error {code}")
        return handle.refusal or exhausted(number) or SendError(Failure.UNREACHABLE, cause, maybe_received=sent)

    def close(self) -> None:
        for curl in list(self._busy):
            self._end(curl, 0)
        self._multi.close()
