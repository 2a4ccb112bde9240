"""Parses one of JMA's Atom feeds, keeping the entries for the types of bulletin that Keiho handles."""

import hashlib
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

from pipeline.alerts.order import CLOCK_TOLERANCE
from pipeline.base.errors import BulletinError
from pipeline.bulletins import document
from pipeline.bulletins.node import parse_time
from pipeline.feed.titles import LONGEST_TITLE, resembled
from pipeline.products import BY_TITLE
from pipeline.products.warning.summary import TITLE

AHEAD_SECONDS = CLOCK_TOLERANCE.total_seconds()  # A summary that is dated further ahead replaces no other.

_ATOM = "{http://www.w3.org/2005/Atom}"
_PORTS = {"http": 80, "https": 443}


class Entry(NamedTuple):
    """One bulletin that a feed lists. `key` identifies it across polls, and `updated` is a Unix time."""

    key: str
    url: str
    title: str  # Equal to the document's Control/Title.
    author: str
    updated: float


class SkipReason(StrEnum):
    """Why a listed bulletin does not go on the bus."""

    UNHANDLED = "unhandled"  # Its type is not one that Keiho relays.
    SIMILAR_TITLE = "similar_title"  # The same, but its title is close to that of a type that Keiho relays.
    FOREIGN_LINK = "foreign_link"  # It links to another host, or has no usable link.
    SUPERSEDED = "superseded"  # A later bulletin makes it needless.
    TOO_OLD = "too_old"
    GIVEN_UP = "given_up"  # Its download kept failing.


class Skipped(NamedTuple):
    """An entry that is not to be fetched, as the feed alone shows."""

    key: str
    title: str
    updated: float
    reason: SkipReason


class Feed(NamedTuple):
    """A parsed feed. Its times are Unix times."""

    updated: float | None
    oldest: float | None  # The time of its oldest entry, counting unhandled types too.
    entries: list[Entry]
    foreign: int  # How many handled entries were left out because they link to another host.
    skipped: Sequence[Skipped] = ()

    @property
    def similar_titles(self) -> set[str]:
        return {each.title for each in self.skipped if each.reason is SkipReason.SIMILAR_TITLE}


def read_feed(data: bytes, url: str, now: float) -> Feed:
    """Parses a feed, or raises BulletinError.

    An entry whose time is unreadable, or an hour or more ahead, is dated `now`. A national summary stays ahead, by an
    hour at most, so that it is not taken for the newest true one.
    """
    root = document.tree(data)
    if root.tag != f"{_ATOM}feed":
        raise BulletinError("not an Atom feed")
    home, entries, times, skipped = _origin(url), [], [], []
    for node in root.iterfind(f"{_ATOM}entry"):
        listed_at = _time(node.findtext(f"{_ATOM}updated")) or now
        times.append(listed_at if listed_at < now + 3600 else now)
        title = (node.findtext(f"{_ATOM}title") or "").strip()
        links = (link.get("href") for link in node.iterfind(f"{_ATOM}link") if link.get("rel") in (None, "alternate"))
        link, identifier = next(links, None), node.findtext(f"{_ATOM}id")
        target = _joined(url, link) if title in BY_TITLE else None
        if target is None or _origin(target) != home:
            title = title[:LONGEST_TITLE]
            skipped.append(Skipped(_key(f"{identifier} {link} {title}"), title, times[-1], _skip_reason(title)))
            continue
        key = _key(f"{identifier} {urlsplit(target)[2:4]}")
        updated = min(listed_at, now + 3600) if title == TITLE else times[-1]
        entries.append(Entry(key, target, title, (node.findtext(f"{_ATOM}author/{_ATOM}name") or "")[:200], updated))
    foreign = sum(each.reason is SkipReason.FOREIGN_LINK for each in skipped)
    return Feed(_time(root.findtext(f"{_ATOM}updated")), min(times, default=None), entries, foreign, skipped)


def _key(identity: str) -> str:
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


def _skip_reason(title: str) -> SkipReason:
    if title in BY_TITLE:
        return SkipReason.FOREIGN_LINK
    return SkipReason.SIMILAR_TITLE if resembled(title) else SkipReason.UNHANDLED


def _time(text: str | None) -> float | None:
    moment = parse_time((text or "").strip()[:40])
    return moment.timestamp() if moment else None


def _joined(base: str, link: str | None) -> str | None:
    try:
        return urljoin(base, link.strip()) if link and len(link) < 2000 else None
    except ValueError:
        return None


def _origin(url: str) -> object:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.username, parts.hostname, parts.port or _PORTS.get(parts.scheme)
    except ValueError:
        return None
