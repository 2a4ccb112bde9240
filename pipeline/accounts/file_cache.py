"""The subscriptions from files, validated and kept on disk, so that a million of them need little memory."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator

from pipeline.base.textfile import MEGABYTE
from pipeline.store.database import batches
from pipeline.store.subscribers.subscriptions import Record
from pipeline.subscriptions.model import Subscription


class FileCache:
    """Reads the subscriptions once into a temporary file. Iterating yields them in batches, as often as needed."""

    fingerprint = ""  # Identifies the content of the files that it came from.

    def __init__(self, listed: Iterable[Subscription]) -> None:
        self.ids: set[str] = set()
        self._spool = tempfile.SpooledTemporaryFile(16 * MEGABYTE)  # noqa: SIM115 - it lives as long as this does.
        self._offsets = []
        for batch in batches((Record.of(each, position) for position, each in enumerate(listed)), 2000):
            self.ids.update(record.id for record in batch)
            self._offsets.append(self._spool.tell())
            pickle.dump(batch, self._spool)

    def __iter__(self) -> Iterator[list[Record]]:
        for offset in self._offsets:
            self._spool.seek(offset)
            yield pickle.load(self._spool)

    def __del__(self) -> None:
        self._spool.close()
