"""The sending process. It holds no state, and imports little, so that it starts quickly and stays small."""

import contextlib
import selectors
import signal
import socket
import time
from collections import OrderedDict

from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.curl import Pool
from pipeline.channels.webhooks.protocol import Load, Options, Request, Result, Unpacker, pack

_READ_BYTES = 1 << 16
_CROWD = 16  # So many sockets ready at once mean that work is piling up. That holds until none is ready.
_BATCH = 8  # How many handshakes to begin before looking at the sockets again.


def serve(link: socket.socket) -> None:
    """Runs the requests that arrive on `link` until Keiho closes it.

    Unfinished requests are then abandoned, because another worker may soon take over their queues.
    """
    with link, selectors.DefaultSelector() as selector:
        selector.register(link, selectors.EVENT_READ)
        sender = _Sender(link, selector)
        with contextlib.suppress(ConnectionError, EOFError):
            while True:
                sender.turn()
        for pool in sender.pools.values():
            pool.close()


class _Sender:
    """An HTTPS request begins when there is time to spare, or when another ends.

    A handshake takes milliseconds of processor time, so beginning more would only slow the others and use memory. And
    a request that follows directly on another to the same host can resume that one's TLS session.
    """

    def __init__(self, link: socket.socket, selector: selectors.BaseSelector) -> None:
        self._link, self._selector, self._unpacker = link, selector, Unpacker()
        self.pools: dict[bool, Pool] = {}  # By whether their URLs are guarded.
        self._waiting: OrderedDict[int, tuple[bool, Request]] = OrderedDict()
        self._results: list[Result] = []
        self._saturated = False

    def turn(self) -> None:
        ready = self._selector.select(0 if self._saturated or self._waiting else self._seconds_until_due())
        if self._saturated != (bool(self._waiting) or len(ready) >= (1 if self._saturated else _CROWD)):
            self._saturated = not self._saturated
            self._link.sendall(pack([Load(self._saturated)]))
        for key, events in ready:
            if not key.data:
                self._read_orders()
                continue
            key.data.ready(key.fd, events)
            if self._waiting:
                self._begin_waiting(self._collect(key.data))
        if not ready:
            self._begin_waiting(_BATCH)
        for pool in self.pools.values():
            self._collect(pool)
        if self._results:
            self._link.sendall(pack(self._results))
            self._results.clear()

    def _seconds_until_due(self) -> float | None:
        due = min((pool.due for pool in self.pools.values() if pool.due is not None), default=None)
        return None if due is None else due - time.monotonic()

    def _collect(self, pool: Pool) -> int:
        """Returns how many requests have ended."""
        self._results += (ended := pool.results())
        return len(ended)

    def _read_orders(self) -> None:
        if not (data := self._link.recv(_READ_BYTES)):
            raise EOFError
        for item in self._unpacker.feed(data):
            if isinstance(item, Options):  # Two pools, so that a guarded URL never inherits a trusted one's connection.
                self.pools |= {guarded: Pool(self._selector, item, guarded) for guarded in (False, True)}
                continue
            number, guarded, request = item
            if request is None:
                self._waiting.pop(number, None)
                self.pools[guarded].cancel(number)
            elif request[0].startswith("https"):
                self._waiting[number] = guarded, request
            else:
                self._begin(number, guarded, request)

    def _begin_waiting(self, most: int) -> None:
        for _ in range(min(most, len(self._waiting))):
            number, (guarded, request) = self._waiting.popitem(last=False)
            self._begin(number, guarded, request)
            self._collect(self.pools[guarded])  # This makes libcurl start on it.

    def _begin(self, number: int, guarded: bool, request: Request) -> None:
        try:
            self.pools[guarded].begin(number, *request)
        except Exception as error:  # One bad request must not end the others. The error's text may hold the URL.
            failure = SendError(Failure.INTERNAL, f"libcurl refused the request: {type(error).__name__}")
            self._results.append((number, failure))


if __name__ == "__main__":
    # A supervisor may signal every process of the service, and Keiho still has sends to finish.
    for stopping in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stopping, signal.SIG_IGN)
    serve(socket.socket(fileno=0))
