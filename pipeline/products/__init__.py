"""The types of bulletin that Keiho handles, each with its model and its classification. Pure."""

import hashlib
import re
import zlib
from typing import Any, NamedTuple

from lxml import etree

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.areas.catalogue import Catalogue
from pipeline.base.frozen import Frozen
from pipeline.bulletins import document
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products import (
    climate,
    commentary,
    early_weather,
    earthquake,
    flash,
    flood,
    heat,
    likelihood,
    megaquake,
    timeline,
    tornado,
    tsunami,
    typhoon,
    volcano,
    warning,
)
from pipeline.products.product import Product

PRODUCTS: tuple[Product[Any], ...] = (
    warning.PRODUCT,
    warning.SUMMARY,
    flood.PRODUCT,
    likelihood.PRODUCT,
    early_weather.PRODUCT,
    climate.PRODUCT,
    flash.PRODUCT,
    tornado.PRODUCT,
    heat.PRODUCT,
    commentary.PRODUCT,
    typhoon.PRODUCT,
    earthquake.PRODUCT,
    tsunami.PRODUCT,
    *volcano.PRODUCTS,
    megaquake.PRODUCT,
)

# The timeline is read and stored, but makes no alert. So it has no template, and is not a `product` of any payload.
BY_TITLE = {title: product for product in (*PRODUCTS, timeline.PRODUCT) for title in product.titles}

# JMA's types that Keiho leaves out on purpose, and whose titles look like those above. The poller reports any other
# title that does, as a type that may have been renamed.
LOOKALIKES = (
    # Older formats that duplicate a type above.
    "気象警報・注意報",
    "気象警報・注意報（Ｈ２７）",
    "気象特別警報・警報・注意報",
    "警報級の可能性（明日まで）",
    "全般気象情報",
    "地方気象情報",
    "府県気象情報",
    # Geohazards: a hypocentre alone, gauges offshore, and ash that would fall if there were an eruption.
    "震源に関する情報",
    "沖合の津波観測に関する情報",
    "降灰予報（定時）",
)
_TITLE = re.compile(r"<(?:\w+:)?Title>\s*([^<]*?)\s*<")
_TITLE_WITHIN = 1024  # Bytes.


class Bulletin(NamedTuple):
    """A parsed bulletin of any type."""

    envelope: Envelope
    product: Product[Any] | None  # None for a type of bulletin that Keiho does not relay.
    body: Frozen | None

    def classify(self, catalogue: Catalogue) -> ClassifiedBulletin | None:
        """Returns the bulletin's statements about what is in force, or None if it makes none."""
        return self.product.classify(self.envelope, self.body, catalogue) if self.product else None


def covered_by_summary(title: str) -> bool:
    """Whether the national summary makes up for a lost bulletin of this type."""
    return title in warning.PRODUCT.titles or title in warning.SUMMARY.titles


def apparent_title(raw: bytes) -> str | None:
    """The title that the start of a document shows, plain or gzip, if Keiho handles that type. It parses nothing."""
    try:
        start = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(raw, _TITLE_WITHIN)
    except zlib.error:
        start = raw[:_TITLE_WITHIN]
    found = _TITLE.search(start.decode(errors="replace"))
    return found[1] if found and found[1] in BY_TITLE else None


def digest_of(data: bytes) -> str:
    """Identifies an unpacked document, in the store and in the logs."""
    return hashlib.sha256(data).hexdigest()


def parse_bulletin(raw: bytes) -> Bulletin:
    """Read XML, plain or gzip. Raises BulletinError."""
    report = document.load(document.unpack(raw))
    envelope = Envelope.read(report)
    product = BY_TITLE.get(envelope.title)
    if product is None:
        return Bulletin(envelope, None, None)
    body = (report.first("Body") or Node(etree.Element("Body"))) if envelope.withdraws else report.required("Body")
    parsed = product.parse(body)
    return Bulletin(envelope, product, parsed) if product.handles(parsed) else Bulletin(envelope, None, None)
