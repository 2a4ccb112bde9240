"""The JSON frames of DMDATA's subprotocol dmdata.v2."""

import base64
import binascii
import io
import zipfile
import zlib
from datetime import datetime

from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.document import MAX_BYTES, unpack


class _Head(Frozen):
    type: str = ""
    time: datetime | None = None  # To the minute.


class _Control(Frozen):
    dateTime: datetime | None = None


class _XmlReport(Frozen):
    control: _Control = _Control()


class Frame(Frozen):
    """Any frame. Its `type` is start, ping, pong, data or error, and says which other fields it has."""

    type: str
    pingId: str | int | None = None
    code: str | int | None = None
    close: bool = False
    head: _Head = _Head()
    xmlReport: _XmlReport | None = None
    format: str | None = None
    compression: str | None = None
    encoding: str | None = None
    body: str = ""

    @property
    def sent_at(self) -> datetime | None:
        return (self.xmlReport and self.xmlReport.control.dateTime) or self.head.time

    def document(self) -> bytes:
        """The XML of a `data` frame. Raises BulletinError."""
        try:
            data = base64.b64decode(self.body) if self.encoding == "base64" else self.body.encode()
            if self.compression == "zip":
                with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(archive.namelist()[0]) as member:
                    data = member.read(MAX_BYTES + 1)
        except (
            binascii.Error,
            ValueError,
            zipfile.BadZipFile,
            zlib.error,
            IndexError,
            RuntimeError,
            EOFError,
        ) as error:
            raise BulletinError(f"the body cannot be decoded ({type(error).__name__})") from None
        return unpack(data)
