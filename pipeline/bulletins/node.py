"""An XML element, read by JMA's local names whatever the prefixes."""

import re
import unicodedata
from collections.abc import Iterator, Set
from datetime import datetime
from functools import lru_cache

from lxml import etree

from pipeline.base.clock import JST
from pipeline.base.errors import BulletinError

_JMA_TAG = re.compile(
    r"\{http://xml\.kishou\.go\.jp/jmaxml1/(?:informationBasis1/|elementBasis1/|body/\w+/)?\}(?P<name>.+)"
)


@lru_cache(maxsize=2048)
def _local_name(tag: str) -> str:
    """An element of another namespace keeps its full tag, so it is never taken for JMA's."""
    found = _JMA_TAG.fullmatch(tag)
    return found["name"] if found else tag


def half_width(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


@lru_cache(maxsize=1024)
def parse_time(text: str) -> datetime | None:
    """An xs:dateTime or xs:date, taken as JST if it has no offset."""
    text = re.sub(r"^(\d{4}-\d\d-\d\d)(?=[+Z])", r"\1T00:00:00", half_width(text))
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not 1800 < moment.year < 3000:  # Keeps later arithmetic clear of datetime's own limits.
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=JST)


class Node:
    """An XML element whose children are found by name. Unknown children are never asked for, so do no harm."""

    __slots__ = ("_by_name", "_element")

    def __init__(self, element: etree._Element) -> None:
        self._element = element
        self._by_name: dict[str, list[etree._Element]] | None = None

    def _named(self, name: str) -> list[etree._Element]:
        if (by_name := self._by_name) is None:
            by_name = self._by_name = {}
            for child in self._element[:]:  # A slice is made in one call, and is quicker than an iterator.
                by_name.setdefault(_local_name(child.tag), []).append(child)  # type: ignore[arg-type]
        return by_name.get(name) or []

    @property
    def name(self) -> str:
        return _local_name(str(self._element.tag))

    @property
    def names(self) -> Set[str]:
        """The local names of the element's children."""
        self._named("")
        return (self._by_name or {}).keys()

    @property
    def value(self) -> str:
        """The element's text. Full-width spaces are JMA's own indentation, and stay."""
        return _text(self._element)

    @property
    def markup(self) -> bytes:
        """The element's XML as bytes. It serves as a cache key, being far quicker to get than the parsed content."""
        return etree.tostring(self._element, encoding="utf-8", with_tail=False)

    def attribute(self, name: str) -> str | None:
        return self._element.get(name)

    def __iter__(self) -> Iterator["Node"]:
        return map(Node, self._element)

    def all(self, name: str, *deeper: str) -> list["Node"]:
        """Every element at the end of a path of names."""
        nodes = list(map(Node, self._named(name)))
        return [below for node in nodes for below in node.all(*deeper)] if deeper and nodes else nodes

    def typed(self, name: str, *types: str) -> list["Node"]:
        """The children of this name whose `type` is one of these."""
        return [node for node in self.all(name) if node.attribute("type") in types]

    def holds(self, name: str) -> bool:
        """Whether an element of this name lies anywhere below."""
        return next(self._element.iter(f"{{*}}{name}"), None) is not None

    def first(self, name: str) -> "Node | None":
        found = self._named(name)
        return Node(found[0]) if found else None

    def required(self, name: str) -> "Node":
        if node := self.first(name):
            return node
        raise self.problem(f"{self.name} has no {name}")

    def text(self, name: str) -> str | None:
        """A child's text, or None if the child is absent or empty."""
        found = self._named(name)
        return (_text(found[0]) or None) if found else None

    def texts(self, *path: str) -> tuple[str, ...]:
        nodes = self.all(*path)
        return tuple([text for node in nodes if (text := node.value)]) if nodes else ()

    def code(self, name: str = "Code") -> str | None:
        text = self.text(name)
        return text and half_width(text).strip()

    def words(self, name: str) -> tuple[str, ...]:
        """Returns a child's text split at white space, as for XML Schema's list type."""
        return tuple((self.text(name) or "").split())

    def time(self, name: str) -> datetime | None:
        """Returns a child's time, or None if it is absent or unreadable: one bad value must not lose the alert."""
        text = self.text(name)
        return parse_time(text) if text else None

    def required_text(self, name: str) -> str:
        node = self.required(name)
        if not node.value:
            raise node.problem(f"{self.name}/{name} is empty")
        return node.value

    def required_time(self, name: str) -> datetime:
        text = self.required_text(name)
        if moment := parse_time(text):
            return moment
        raise self.required(name).problem(f"{self.name}/{name} is not a time: {text[:40]!r}")

    def problem(self, cause: str) -> BulletinError:
        """Returns an error, for the caller to raise, that gives this element's line number."""
        return BulletinError(f"line {self._element.sourceline}: {cause}")


def _text(element: etree._Element) -> str:
    text = element.text or ""
    if len(element):  # An unknown element in mid-sentence does not cut the sentence short.
        text += "".join(child.tail or "" for child in element)
    return text.strip(" \t\r\n")
