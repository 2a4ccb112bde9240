"""Reads text files in the encodings that people really use: UTF-8 with or without a BOM, UTF-16 and Shift_JIS."""

import codecs
from pathlib import Path

from pipeline.base.errors import ConfigurationError

MEGABYTE = 1024 * 1024

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def evident_encoding(data: bytes) -> str | None:
    """Returns the encoding if a BOM shows it, or if the first character is ASCII in UTF-16. Otherwise None."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def line_of(error: UnicodeDecodeError) -> int:
    return error.object.count(b"\n", 0, error.start) + 1


def read_text(path: Path, limit: int) -> str:
    """Returns the text of a file of at most `limit` bytes, or raises ConfigurationError.

    A file without a BOM is read as UTF-8 if it can be, and otherwise as Shift_JIS.
    """
    try:
        with path.open("rb") as file:
            data = b"" if (too_large := path.stat().st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise ConfigurationError(f"{path}: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise ConfigurationError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")
    evident = evident_encoding(data)
    lines = []
    for encoding in [evident] if evident else ["utf-8", "cp932"]:
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError as error:
            lines.append(line_of(error))
    raise ConfigurationError(f"{path}, line {max(lines)}: not text in UTF-8, UTF-16 or Shift_JIS. Save it as UTF-8")
