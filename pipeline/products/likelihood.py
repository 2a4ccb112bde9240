"""警報級の可能性: how likely a warning is, to the day after tomorrow (VPFD61) and beyond (VPFW60)."""

from collections.abc import Iterator
from datetime import datetime
from enum import StrEnum
from itertools import groupby
from typing import Self

from pipeline.alerts.classified import ClassifiedBulletin, Unknown
from pipeline.alerts.model import Alert, Details, Place, Source
from pipeline.alerts.overlay import LAST_HOURS, Layer, OverlayStatement, Span, hour_of
from pipeline.alerts.scales import Hazard, Likelihood, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import JST
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Period
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.places import Places
from pipeline.products.product import MINOR, Polling, Product
from pipeline.products.subjects import hazards_in, in_english

_WEEKLY, _NEAR = "警報級の可能性（明後日以降）", "早期注意情報（明後日まで）"
_RAINY = (Hazard.RAIN, Hazard.LANDSLIDE)  # One row in VPFW60, and two in VPFD61.
_NAMES = {
    Hazard.RAIN: "大雨",
    Hazard.LANDSLIDE: "土砂災害",
    Hazard.SNOW: "大雪",
    Hazard.WIND: "暴風",
    Hazard.WAVE: "波浪",
    Hazard.STORM_SURGE: "高潮",
}


class Rank(StrEnum):
    """What one cell of JMA's table says about one hazard in one period."""

    HIGH = "high"
    MEDIUM = "medium"
    OUT_OF_SEASON = "out_of_season"
    NO_VALUE = "no_value"  # Neither 高 nor 中: the usual case.
    NOT_PROVIDED = "not_provided"  # There is no forecast for the period, so an earlier one still holds.


_RANKS = {
    "高": Rank.HIGH,
    "中": Rank.MEDIUM,
    "なし": Rank.OUT_OF_SEASON,
    "値なし": Rank.NO_VALUE,
    "提供なし": Rank.NOT_PROVIDED,
}
_SPAN_RANKS = {Rank.HIGH: Likelihood.HIGH.rank, Rank.MEDIUM: Likelihood.MEDIUM.rank}


class Row(Frozen):
    """One row of JMA's table: the ranks of one weather element."""

    element: str  # 雨, 土砂災害, 風（風雪）…
    ranks: tuple[Rank, ...]  # One for each period.
    text: str | None = None
    unknown: tuple[str, ...] = ()  # Ranks that Keiho does not know. They count as 中.

    @property
    def hazards(self) -> list[Hazard]:
        return list(_RAINY) if self.element == "雨" else hazards_in(self.element)[:1]

    @classmethod
    def read(cls, node: Node, periods: tuple[Period, ...]) -> Self:
        ranks, unknown = {}, []
        for cell in node.all("PossibilityRankOfWarningPart", "PossibilityRankOfWarning"):
            word = cell.value.strip()
            if word and word not in _RANKS:
                unknown.append(word)
            otherwise = Rank.MEDIUM if word else Rank.NOT_PROVIDED
            ranks[cell.attribute("refID")] = _RANKS.get(word or cell.attribute("condition") or "値なし", otherwise)
        return cls(
            element=(node.text("Type") or "").removesuffix("の警報級の可能性"),
            ranks=tuple(ranks.get(period.id, Rank.NOT_PROVIDED) for period in periods),
            text=node.text("Text"),
            unknown=tuple(unknown),
        )


class Grid(Details):
    """One area's forecast, of every hazard in every period."""

    product = "likelihood"

    area: Area
    periods: tuple[Period, ...]
    rows: tuple[Row, ...]

    def runs(self, row: Row) -> Iterator[tuple[Period, Rank]]:
        """Yields the periods that are ranked 高 or 中. Consecutive periods of the same rank are joined."""
        for rank, pairs in groupby(zip(self.periods, row.ranks, strict=True), key=lambda pair: pair[1]):
            periods = [period for period, _ in pairs]
            if rank in _SPAN_RANKS and (start := periods[0].start) and (end := periods[-1].end):
                yield Period.between(start, end), rank


class LikelihoodBody(Frozen):
    notices: tuple[str, ...] = ()
    grids: tuple[Grid, ...] = ()

    @classmethod
    def read(cls, body: Node) -> Self:
        grids = []
        for series in body.all("MeteorologicalInfos", "TimeSeriesInfo"):
            periods = tuple(period for period in Period.all_in(series) if period.end)
            for item in series.all("Item"):
                found = (node for node in item.all("Kind", "Property") if node.first("PossibilityRankOfWarningPart"))
                rows = tuple(Row.read(node, periods) for node in found)
                grids += [Grid(area=area, periods=periods, rows=rows) for area in Area.all_in(item) if periods and rows]
        return cls(notices=body.texts("Notice"), grids=tuple(grids))


def classify(envelope: Envelope, body: LikelihoodBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes an overlay layer for each hazard and area.

    VPFD61 and VPFW60 share one slot for each hazard and prefecture, so a day that both forecast is announced once.
    """
    if not body.grids and not envelope.withdraws:
        raise BulletinError("the Body has no time series of 警報級の可能性")
    places, source = Places(catalogue), Source.of(envelope, body.notices)
    coarse = envelope.title == _WEEKLY
    slots: dict[str, list[Layer]] = {}
    for grid in body.grids:
        for place in places.of(grid.area):
            for row in grid.rows:
                places.unknown += [(Unknown.WARNING_CODE, word) for word in row.unknown]
                forecast = {"spans": _spans(grid, row, coarse), "related": () if coarse else _related(grid, row)}
                for hazard in row.hazards:
                    alert = _alert(hazard, row, place, grid, source)
                    layer = Layer(area=place, towns=places.towns(place), coarse=coarse, alert=alert, **forecast)
                    slots.setdefault(f"likelihood/{hazard}/{place.code[:2]}", []).append(layer)
    statements = (OverlayStatement.of(slot, layers) for slot, layers in slots.items())
    unit = f"{envelope.title}/{envelope.editorial_office}"
    return ClassifiedBulletin.of(envelope, "likelihood", unit, source, statements, places.unknown)


def _spans(grid: Grid, row: Row, coarse: bool) -> tuple[Span, ...]:
    spans = tuple(
        Span(hour_of(period.start), hour_of(period.end), _SPAN_RANKS.get(rank, 0))
        for period, rank in zip(grid.periods, row.ranks, strict=True)
        if period.start and period.end and rank is not Rank.NOT_PROVIDED
    )
    if not spans or coarse or row.ranks[0] is Rank.NOT_PROVIDED:
        return spans
    # VPFD61 is issued an hour before its first period. Clear the time until then too, or the previous bulletin's rank
    # for that hour would stay in force.
    return Span(spans[0].start - LAST_HOURS, spans[0].start, 0), *spans


def _related(grid: Grid, row: Row) -> tuple[Span, ...]:
    """Returns the ranked spans of landslide for a rain row, and of rain for a landslide row. VPFW60 merges the two."""
    rainy = [each for each in grid.rows if not set(each.hazards).isdisjoint(_RAINY)]
    others = (each for each in rainy if row in rainy and each is not row)
    return tuple(span for each in others for span in _spans(grid, each, False) if span.rank)


def _alert(hazard: Hazard, row: Row, place: Place, grid: Grid, source: Source) -> Alert | None:
    if Rank.HIGH not in row.ranks and Rank.MEDIUM not in row.ranks:
        return None
    subject = _NAMES.get(hazard, row.element)
    return Alert(
        key=f"likelihood/{hazard}/{place.code}",
        product="likelihood",
        hazard=hazard,
        severity=Severity.OUTLOOK,
        likelihood=Likelihood.HIGH if Rank.HIGH in row.ranks else Likelihood.MEDIUM,
        name=f"警報級の可能性（{subject}）",
        name_en=in_english("Probability of Warnings", subject),
        area=place,
        reach=(place.ref,),
        details=grid,
        source=source,
    )


_EXAMPLE = Grid(
    area=Area(name="福井県"),
    periods=(Period(start=datetime(2030, 1, 4, tzinfo=JST), duration="P1D"),),
    rows=(Row(element="雪", ranks=(Rank.HIGH,)),),
)
PRODUCT = Product(
    "likelihood", (_WEEKLY, _NEAR), LikelihoodBody.read, classify, _EXAMPLE, Polling(newest_only=True, share=MINOR)
)
