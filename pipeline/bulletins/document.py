"""Parses bytes into an XML tree safely: within size limits, and without entities, DTDs or the network."""

import codecs
import gzip
import io
import re
import zlib

from lxml import etree

from pipeline.base.errors import BulletinError
from pipeline.base.textfile import MEGABYTE, evident_encoding, line_of
from pipeline.bulletins.node import Node

MAX_BYTES = 32 * MEGABYTE
MAX_DEPTH = 64  # JMA's deepest bulletins have about a dozen levels.
MAX_TAGS = 2_000_000  # 32 MB of tiny tags would take a gigabyte as a tree.

_REPORT = "{http://xml.kishou.go.jp/jmaxml1/}Report"
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([A-Za-z0-9._-]+)["']""")
_SHIFT_JIS = re.compile(r"(x-)?(shift[-_]?jis|sjis)|windows-31j", re.IGNORECASE)
_TOO_DEEP = "boolean(" + "/*" * (MAX_DEPTH + 1) + ")"
_DEPTH_PROBLEM = f"nested deeper than the limit of {MAX_DEPTH} levels"
_DTD_PROBLEM = "has a DOCTYPE; DTDs and entities are refused"


def is_gzip(raw: bytes) -> bool:
    return raw.startswith(b"\x1f\x8b")


def unpack(raw: bytes) -> bytes:
    """Returns the document, decompressed if it is gzip. Raises BulletinError if it is broken or too large."""
    if is_gzip(raw) and len(raw) <= MAX_BYTES:
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
                raw = file.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise BulletinError(f"broken gzip data: {error}") from None
    if len(raw) > MAX_BYTES:
        raise BulletinError(f"larger than the limit of {MAX_BYTES // MEGABYTE} MB")
    return raw


def pack(raw: bytes) -> bytes:
    """Returns the document in gzip, as the bus and the store keep it."""
    return raw if is_gzip(raw) else gzip.compress(raw, compresslevel=3, mtime=0)


def load(data: bytes) -> Node:
    """Parses an unpacked bulletin and returns its Report element. Raises BulletinError."""
    root = tree(data)
    if root.tag != _REPORT:
        raise BulletinError(f"not a JMA bulletin: the root element is {str(root.tag)[:100]}, not JMA's Report")
    return Node(root)


def tree(data: bytes) -> etree._Element:
    """Parses any XML document, such as a feed, and returns its root. Raises BulletinError."""
    data = _as_utf8(data)
    if not data.strip():
        raise BulletinError("the document is empty")
    if len(data) > MAX_TAGS and data.count(b"<") > MAX_TAGS:
        raise BulletinError(f"has more than the limit of {MAX_TAGS:,} tags")
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
        collect_ids=False,
    )
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        if b"<!DOCTYPE" in data:
            raise BulletinError(_DTD_PROBLEM) from None
        if "Excessive depth" in error.msg:
            raise BulletinError(_DEPTH_PROBLEM) from None
        raise BulletinError(f"not well-formed XML: {error.msg[:200]}") from None
    if root.getroottree().docinfo.doctype:
        raise BulletinError(_DTD_PROBLEM)
    if root.xpath(_TOO_DEEP):
        raise BulletinError(_DEPTH_PROBLEM)
    return root


def _as_utf8(data: bytes) -> bytes:
    """Converts the document to UTF-8.

    This is not left to libxml2, because its Shift_JIS lacks ① and 﨑, and because a BOM must win over an outdated
    encoding declaration.
    """
    encoding = evident_encoding(data) or _declared_encoding(data)
    if encoding == "utf-8":
        return data
    try:
        return data.decode(encoding).encode("utf-8")
    except UnicodeDecodeError as error:
        raise BulletinError(f"line {line_of(error)}: not valid {encoding} text") from None
    except (LookupError, UnicodeError):
        raise BulletinError(f"line 1: {encoding} is not a usable text encoding") from None


def _declared_encoding(data: bytes) -> str:
    declared = _DECLARED.match(data[:200])
    name = declared[1].decode() if declared else "utf-8"
    if _SHIFT_JIS.fullmatch(name):
        return "cp932"
    try:
        name = codecs.lookup(name).name
    except LookupError:
        raise BulletinError(f"line 1: unknown encoding {name}") from None
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith(("utf-16", "utf-32")) else name
