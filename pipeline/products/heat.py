"""Heat stroke alerts, 熱中症警戒アラート (VPFT50).

The bulletin is all prose: the place is read from its title, and the day from its first sentence.
"""

import re
from datetime import datetime, timedelta
from typing import Self

from pipeline.alerts.classified import ClassifiedBulletin, Unknown
from pipeline.alerts.model import Alert, Details, Place, Source
from pipeline.alerts.scales import Hazard, Severity
from pipeline.alerts.state import Statement
from pipeline.areas.catalogue import Area, Catalogue, Tier
from pipeline.base.clock import JST
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node, half_width
from pipeline.products.product import Product
from pipeline.products.series import in_series, unit_of

_TITLE = "熱中症警戒アラート"
_RENAMED = {"奄美地方（鹿児島県）": "奄美地方", "鹿児島県（奄美地方を除く）": "鹿児島県（奄美地方除く）"}


class HeatBody(Frozen):
    notices: tuple[str, ...] = ()
    text: str = ""
    wbgt: dict[str, int] = {}  # noqa: RUF012 - pydantic copies defaults. The day's highest heat index, by station.
    highs: dict[str, int] = {}  # noqa: RUF012 - in °C.

    @classmethod
    def read(cls, body: Node) -> Self:
        text = "\n\n".join(body.texts("Comment", "Text"))
        return cls(
            notices=body.texts("Notice"),
            text=text,
            wbgt=_listed(text, "日最高暑さ指数"),
            highs=_listed(text, "予想最高気温"),
        )


def _listed(text: str, heading: str) -> dict[str, int]:
    """Returns the figures by station from the line under a heading, such as 熊谷３８度、秩父３７度."""
    line = re.search(rf"{heading}[^\n]{{0,20}}］\s*([^\n]+)", text)
    found = (
        re.fullmatch(r"(\D+?)\s*(\d\d)度?", half_width(entry).strip())
        for entry in (line[1] if line else "").split("、")
    )
    return {entry[1]: int(entry[2]) for entry in found if entry}


class HeatDetails(Details):
    product = "heat"

    day: datetime
    wbgt: dict[str, int] = {}  # noqa: RUF012
    highs: dict[str, int] = {}  # noqa: RUF012
    text: str = ""


def classify(envelope: Envelope, body: HeatBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes one alert for one area and day. JMA repeats the evening's alert in the morning, which changes nothing."""
    source = Source.of(envelope, body.notices)
    if envelope.withdraws:
        return ClassifiedBulletin.of(envelope, "heat", unit_of(envelope), source, ())
    name = envelope.head_title.partition("熱中症")[0].strip()
    area, day = _area(name, catalogue), _day(envelope, body.text)
    alert = Alert(
        key=f"heat/{area.ref}/{day:%F}",
        product="heat",
        hazard=Hazard.HIGH_TEMPERATURE,
        severity=Severity.ADVISORY,
        name=_TITLE,
        name_en="Heat Stroke Alert",
        area=Place(code=area.ref, name=name),
        reach=(area.ref,),
        expires_at=day + timedelta(days=1),
        day=day,
        details=HeatDetails(day=day, wbgt=body.wbgt, highs=body.highs, text=body.text),
        source=source,
    )
    unknown = [] if area.name == _RENAMED.get(name, name) else [(Unknown.AREA_CODE, name)]
    statements = [Statement(slot=alert.key, alerts=(alert,))]
    return in_series(ClassifiedBulletin.of(envelope, "heat", unit_of(envelope), source, statements, unknown), envelope)


def _area(name: str, catalogue: Catalogue) -> Area:
    """Returns the prefecture or district that has this name or, failing that, the longest name contained in it."""
    name = _RENAMED.get(name, name)
    found = [area for area in catalogue if area.tier in (Tier.PREFECTURE, Tier.DISTRICT) and area.name in name]
    if not found:
        raise BulletinError(f"Head/Title names no prefecture or district: {name[:40]!r}")
    return max(found, key=lambda area: len(area.name))


def _day(envelope: Envelope, text: str) -> datetime:
    """Returns the day that the text names. If it names none, that is today before noon and tomorrow after."""
    issued = envelope.reported_at.astimezone(JST)
    today = issued.replace(hour=0, minute=0, second=0, microsecond=0)
    named = re.search(r"(今日|明日)（\d+日）", text)
    return today + timedelta(days=named[1] == "明日" if named else issued.hour >= 12)


PRODUCT = Product("heat", (_TITLE,), HeatBody.read, classify, HeatDetails(day=datetime(2030, 8, 1, tzinfo=JST)))
