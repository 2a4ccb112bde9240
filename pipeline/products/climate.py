"""天候情報 (VPZI50, VPCI50, VPFI50): long spells of unusual weather, and the rainy season."""

import re
from datetime import timedelta
from typing import Self

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Details
from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Period, Quantity, Station, Text
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node, half_width
from pipeline.products.places import Places
from pipeline.products.product import MINOR, Polling, Product
from pipeline.products.series import SeriesIssue, classify_issue, unit_of
from pipeline.products.subjects import in_english, subjects_in

LIFETIME = timedelta(days=7)  # For the rainy season, whose bulletins have no ValidDateTime.
_PREFECTURAL = "府県天候情報"


class Day(Frozen):
    month: int | None = None
    day: int | None = None
    description: str | None = None  # ７月１９日ごろ
    dubious: str | None = None  # 頃

    @classmethod
    def read(cls, node: Node | None) -> Self | None:
        if node is None:
            return None
        found = re.match(r"--(0[1-9]|1[0-2])-(\d\d)", half_width(node.value))
        month, day = map(int, found.groups()) if found else (None, None)
        return cls(month=month, day=day, description=node.attribute("description"), dubious=node.attribute("dubious"))


class RainySeason(Frozen):
    event: str | None = None  # 梅雨入り or 梅雨明け
    areas: tuple[Area, ...] = ()
    date: Day | None = None  # None in a year when JMA announces none.
    normal: Day | None = None
    last_year: Day | None = None
    remark: str | None = None


class StationRow(Frozen):
    station: Station
    values: tuple[Quantity, ...] = ()  # Readings, normals and comparisons. `condition` is the quality flag.


class StationTable(Frozen):
    network: str | None = None  # 気象官署及び特別地域気象観測所 or アメダス
    period: Period
    title: str | None = None
    rows: tuple[StationRow, ...] = ()

    @property
    def columns(self) -> list[str | None]:
        return list(dict.fromkeys(value.type for row in self.rows for value in row.values))

    @classmethod
    def read(cls, info: Node) -> Self:
        rows = (
            StationRow(
                station=Station.read(station),
                values=tuple(
                    Quantity.read(value) for part in item.all("Kind", "Property", "ClimateValuesPart") for value in part
                ),
            )
            for item in info.all("Item")
            for station in item.all("Station")
        )
        title = "\n".join(info.texts("Item", "Kind", "Property", "Text")) or None
        return cls(network=info.attribute("type"), period=Period.read(info), title=title, rows=tuple(rows))


class Climate(Details):
    """The whole Body of a climate bulletin. It also serves as the details of the bulletin's alerts."""

    product = "climate"

    target: Area | None = None
    notices: tuple[str, ...] = ()
    period: Period | None = None
    areas: tuple[Area, ...] = ()
    sections: tuple[Text, ...] = ()
    rainy_season: tuple[RainySeason, ...] = ()
    tables: tuple[StationTable, ...] = ()
    comments: tuple[Text, ...] = ()
    serial: str | None = None  # From the Head.

    @classmethod
    def read(cls, body: Node) -> Self:
        infos, target = body.all("MeteorologicalInfos", "MeteorologicalInfo"), body.first("TargetArea")
        general = [info for info in infos if not info.attribute("type")]
        items = [item for info in general for item in info.all("Item")]
        main = [item for item in items if item.all("Kind", "Property", "Text")]
        seasons = (
            RainySeason(
                event=found.text("Type"),
                areas=Area.all_in(item),
                date=Day.read(part.first("Date")),
                normal=Day.read(part.first("Normal")),
                last_year=Day.read(part.first("LastYear")),
                remark=part.text("Remark"),
            )
            for item in items
            for found in item.all("Kind", "Property")
            for part in found.all("EventDatePart")
        )
        return cls(
            target=Area.read(target) if target else None,
            notices=body.texts("Notice"),
            period=Period.read(general[0]) if general else None,
            areas=tuple(area for item in main for area in Area.all_in(item)),
            sections=tuple(text for item in main for text in Text.all_in(item, "Kind", "Property")),
            rainy_season=tuple(seasons),
            tables=tuple(StationTable.read(info) for info in infos if info.attribute("type")),
            comments=Text.all_in(body, "Comment"),
        )


def classify(envelope: Envelope, body: Climate, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes one information alert for each area, named after the rainy-season event or the title's subject."""
    places = Places(catalogue)
    named = places.of(*(body.areas or filter(None, [body.target])), regional=envelope.title != _PREFECTURAL)
    # Name the alert 梅雨明け only if JMA gives a date: a bulletin may be saying that none will be announced.
    dated = "・".join(dict.fromkeys(season.event or "" for season in body.rainy_season if season.date))
    about = dated or (envelope.head_title.partition("に関する")[0] if "に関する" in envelope.head_title else "")
    issue = SeriesIssue(
        series=unit_of(envelope),
        hazards=list(dict.fromkeys([Hazard.CLIMATE, *(s.hazard for s in subjects_in(about) if s.hazard)])),
        severity=Severity.INFO,
        name=f"天候情報（{about}）" if about else "天候情報",
        name_en=in_english("Climate Information", about),
        expires_at=envelope.valid_until or envelope.reported_at + LIFETIME,
        details=body.model_copy(update={"serial": envelope.serial}),
        notices=body.notices,
    )
    return classify_issue(envelope, issue, named, places)


_EXAMPLE = Climate(sections=(Text(type="概況", text="本文"),))
PRODUCT = Product(
    "climate",
    ("全般天候情報", "地方天候情報", _PREFECTURAL),
    Climate.read,
    classify,
    _EXAMPLE,
    Polling(LIFETIME, share=MINOR),
)
