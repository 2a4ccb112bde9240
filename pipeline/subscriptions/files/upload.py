"""Reads a file that was uploaded. It has tighter limits than the operator's own files, and sees no environment."""

import re
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pipeline.areas.lookup import Gazetteer
from pipeline.base.bilingual import Text
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE
from pipeline.subscriptions.files.entry import Entry
from pipeline.subscriptions.files.reader import SubscriptionReader
from pipeline.subscriptions.files.spreadsheets import read_csv, read_workbook
from pipeline.subscriptions.model import Subscription

MAX_BYTES = 5 * MEGABYTE
MAX_UNPACKED = 32 * MEGABYTE
MOST_SUBSCRIPTIONS = 20_000


class Upload(NamedTuple):
    subscriptions: list[Subscription]
    cautions: list[str]
    made_ids: set[str]  # Those that the file did not give.


class _UploadReader(SubscriptionReader):
    most_problems = 100

    def _read(self, file: Path) -> Iterator[Entry]:
        """A site's name is its id, so that inserting a row does not change all those below it."""
        if file.suffix.lower() in (".xlsx", ".xlsm"):
            entries = read_workbook(file, named_ids=True, limit=MAX_UNPACKED)
        else:
            entries = (
                read_csv(file, named_ids=True)
                if file.suffix.lower() in (".csv", ".tsv", ".txt")
                else super()._read(file)
            )
        listed = list(islice(entries, 3 * MOST_SUBSCRIPTIONS + 1))  # A row may also give cautions.
        if (
            sum(entry.fields is not None for entry in listed) > MOST_SUBSCRIPTIONS
            or len(listed) > 3 * MOST_SUBSCRIPTIONS
        ):
            limit = f"{MOST_SUBSCRIPTIONS:,}"
            raise ConfigurationError(f"{file}: has over {limit} subscriptions（登録は {limit} 件までです）")
        return iter(listed)

    def _unset(self, variable: str) -> Text:
        return Text(f"${{{variable}}} is not replaced in an upload", f"アップロードでは ${{{variable}}} は使えません")


def read_upload(name: str, content: bytes, gazetteer: Gazetteer) -> Upload:
    """Raises ConfigurationError. Messages call the file by the name that it was uploaded under."""
    name = re.sub(r"[^\w .()（）・-]", "_", re.split(r"[/\\]", name)[-1])[-60:].lstrip(". ") or "upload"
    with tempfile.TemporaryDirectory(prefix="keiho-upload-") as folder:
        (path := Path(folder, name)).write_bytes(content)
        reader = _UploadReader(path, gazetteer, {})
        try:
            found = list(reader)
            return Upload(found, [line.replace(str(path), name) for line in reader.cautions], reader.made_ids)
        except ConfigurationError as error:
            raise ConfigurationError(*(line.replace(str(path), name) for line in error.problems)) from None
