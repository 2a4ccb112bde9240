"""The sending process. It holds no state, and imports little, so that it starts quickly and stays small."""

import contextlib
import selectors
import signal
import socket
import time

from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.curl import Pool
from pipeline.channels.webhooks.protocol import Load, Options, Order, Result, Unpacker, pack

_READ_BYTES = 1 << 16
_CROWD = 32  # So many sockets ready at once mean that work is piling up. That holds until none is ready.
_Pools = dict[bool, Pool]  # By whether their URLs are guarded.


def serve(link: socket.socket) -> None:
    """Runs the requests that arrive on `link` until Keiho closes it.

    Unfinished requests are then abandoned, because another worker may soon take over their queues.
    """
    pools: _Pools = {}
    with link, selectors.DefaultSelector() as selector:
        selector.register(link, selectors.EVENT_READ)
        unpacker, saturated = Unpacker(), False
        with contextlib.suppress(ConnectionError, EOFError):
            while True:
                ready = selector.select(0 if saturated else _seconds_until_due(pools))
                if saturated != (len(ready) >= (1 if saturated else _CROWD)):
                    saturated = not saturated
                    link.sendall(pack([Load(saturated)]))
                if results := _turn(link, unpacker, selector, ready, pools):
                    link.sendall(pack(results))
        for pool in pools.values():
            pool.close()


def _seconds_until_due(pools: _Pools) -> float | None:
    due = min((pool.due for pool in pools.values() if pool.due is not None), default=None)
    return None if due is None else due - time.monotonic()


def _turn(
    link: socket.socket,
    unpacker: Unpacker,
    selector: selectors.BaseSelector,
    ready: list[tuple[selectors.SelectorKey, int]],
    pools: _Pools,
) -> list[Result]:
    results: list[Result] = []
    for key, events in ready:
        if key.data:
            key.data.ready(key.fd, events)
            continue
        if not (data := link.recv(_READ_BYTES)):
            raise EOFError
        for item in unpacker.feed(data):
            if isinstance(item, Options):  # Two pools, so that a guarded URL never inherits a trusted one's connection.
                pools |= {guarded: Pool(selector, item, guarded) for guarded in (False, True)}
            else:
                _run_order(item, pools, results)
    for pool in pools.values():
        results += pool.results()
    return results


def _run_order(order: Order, pools: _Pools, results: list[Result]) -> None:
    number, guarded, request = order
    if request is None:
        pools[guarded].cancel(number)
        return
    try:
        pools[guarded].begin(number, *request)
    except Exception as error:  # One bad request must not end the others. The error's text may hold the URL.
        results.append((number, SendError(Failure.INTERNAL, f"libcurl refused the request: {type(error).__name__}")))


if __name__ == "__main__":
    # A supervisor may signal every process of the service, and Keiho still has sends to finish.
    for stopping in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stopping, signal.SIG_IGN)
    serve(socket.socket(fileno=0))
