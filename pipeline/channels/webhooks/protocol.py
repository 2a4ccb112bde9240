"""The messages between Keiho and its sending process, over a socket that only the two of them hold.

Keiho sends `Options` once and then `Order`s, and gets back `Result`s and the sender's `Load`. They go in pickled
batches, as plain tuples. A body that several requests of a batch share is pickled once.
"""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pipeline.base.networks import Network
from pipeline.channels.failure import SendError

# The URL, its host's addresses as libcurl takes them, the headers, the body, and the proxy's URL if there is one.
Request = tuple[str, str, list[str], bytes, str]
Order = tuple[int, bool, Request | None]  # A number, whether it is guarded, and the request, or None to cancel it.
# The number, and the reply's status, headers and body, or why none came.
Result = tuple[int, tuple[int, bytes, bytes] | SendError]

HOST_NOT_FOUND = "its host name was not found"  # Either process may be the one that looks a name up.
_LENGTH_BYTES = 8


class Options(NamedTuple):
    """The settings of the sending process."""

    timeout: float
    allowed: Sequence[Network]
    user_agent: str
    authorities: str  # The file of trusted certificates.


class Load(NamedTuple):
    """Sent when the sending process begins or ceases to have more work than time."""

    saturated: bool


def pack(batch: Sequence[Options | Order | Result | Load]) -> bytes:
    data = pickle.dumps(batch)
    return len(data).to_bytes(_LENGTH_BYTES) + data


class Unpacker:
    """Reassembles the batches that `pack` made from a stream of bytes."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Any]:
        """Takes more bytes, and yields the items of each batch that is now complete."""
        buffer = self._buffer
        buffer += data
        while len(buffer) >= (end := _LENGTH_BYTES + int.from_bytes(buffer[:_LENGTH_BYTES])):
            batch = pickle.loads(buffer[_LENGTH_BYTES:end])
            del buffer[:end]
            yield from batch
