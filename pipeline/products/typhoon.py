"""台風の暴風域に入る確率 (VPTA50 to VPTA55): each area's chance of coming into one typhoon's storm-force wind."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import takewhile
from typing import Self

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, Change, Details, Place, Source
from pipeline.alerts.scales import ChangeKind, Hazard, Severity
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import JST
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Period, number
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.places import Places
from pipeline.products.product import MINOR, Polling, Product

THRESHOLDS = (30, 70)  # Percent. Each is announced once for a typhoon and an area.
LIFETIME = timedelta(hours=12)  # JMA reissues it every six hours or sooner.
_NEAR_PEAK = 0.8  # The likeliest hours are those around the peak that have at least this share of its chance.
_CHANCE = ("Kind", "Property", "FiftyKtWindProbabilityPart", "FiftyKtWindProbability")


class Chance(Frozen):
    period: Period
    percent: int


class AreaChances(Frozen):
    area: Area
    totals: tuple[Chance, ...] = ()  # From now until one to five days ahead.
    steps: tuple[Chance, ...] = ()  # For each three hours. Empty if all are zero.


class Storm(Frozen):
    """A tropical depression that is expected to become a typhoon has no number or name yet."""

    number: int | None = None  # Within its year.
    name: str | None = None
    name_kana: str | None = None

    @property
    def japanese(self) -> str:
        title = f"台風第{self.number}号" if self.number else "台風になる見込みの熱帯低気圧"
        return f"{title}（{self.name_kana}）" if self.name_kana else title

    @property
    def english(self) -> str:
        title = f"Typhoon No. {self.number}" if self.number else "Developing tropical depression"
        return f"{title} ({self.name.title()})" if self.name else title


class TyphoonBody(Frozen):
    notices: tuple[str, ...] = ()
    storm: Storm = Storm()
    areas: tuple[AreaChances, ...] = ()

    @classmethod
    def read(cls, body: Node) -> Self:
        infos = body.all("MeteorologicalInfos", "MeteorologicalInfo")
        totals: dict[Area, list[Chance]] = {}
        steps: dict[Area, list[Chance]] = {}
        for info in infos:
            for area, chances in _chances(info, {None: Period.read(info)}):
                totals.setdefault(area, []).extend(chances)
        for series in body.all("MeteorologicalInfos", "TimeSeriesInfo"):
            for area, chances in _chances(series, {period.id: period for period in Period.all_in(series)}):
                steps[area] = chances if any(each.percent for each in chances) else []
        names = (part for info in infos for part in info.all("Item", "Kind", "Property", "TyphoonNamePart"))
        return cls(
            notices=body.texts("Notice"),
            storm=next(map(_storm, names), Storm()),
            areas=tuple(
                AreaChances(area=area, totals=tuple(totals.get(area, ())), steps=tuple(steps.get(area, ())))
                for area in totals | steps
            ),
        )


def _storm(part: Node) -> Storm:
    digits = (part.code("Number") or "")[-2:]  # 2001 is the first of 2020.
    count = int(digits) if digits.isdecimal() else None
    return Storm(number=count, name=part.text("Name"), name_kana=part.text("NameKana"))


def _chances(info: Node, periods: dict[str | None, Period]) -> Iterator[tuple[Area, list[Chance]]]:
    """An area with no readable figure is left out, so that it stays as it was."""
    for item in info.all("Item"):
        figures = ((periods.get(node.attribute("refID")), number(node.value)) for node in item.all(*_CHANCE))
        chances = [Chance(period=at, percent=round(value)) for at, value in figures if at and value is not None]
        yield from ((area, chances) for area in Area.all_in(item) if chances)


class TyphoonDetails(Details):
    product = "typhoon"

    storm: Storm
    percent: int  # Over the whole forecast.
    likeliest: Period | None = None
    totals: tuple[Chance, ...] = ()


class _AreaStatement(Statement):
    """The slot remembers the thresholds that were announced, so a chance that hovers around one sends nothing more."""

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        if not (transition := super().apply(before, context)):
            return None
        announced = set(before.memory.get("announced", ()))
        changes = [_as_sent(change) for change in transition.changes if _is_news(change, announced, context)]
        announced = set() if context.corrects and changes else announced
        announced.update(fact for alert in self.alerts if alert.live(context.now) for fact in alert.news)
        state = transition.state.model_copy(update={"memory": {"announced": sorted(announced)}, "lifted": ()})
        return Transition(state, changes)


def _is_news(change: Change, announced: set[str], context: Context) -> bool:
    """A falling chance is no all-clear, and leaves the list in silence. Only a correction takes an alert back."""
    if change.ends or change.kind is ChangeKind.CORRECTED:
        return context.corrects
    return not announced.issuperset(change.alert.news)


def _as_sent(change: Change) -> Change:
    return change.model_copy(update={"kind": ChangeKind.CANCELLED}) if change.ends else change


def classify(envelope: Envelope, body: TyphoonBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Each typhoon has slots of its own, under its EventID, which it keeps from the time that it is a depression."""
    if not body.areas and not envelope.withdraws:
        raise BulletinError("the Body gives no area's chance (FiftyKtWindProbability)")
    places, source = Places(catalogue), Source.of(envelope, body.notices)
    event, statements = (envelope.event_id or body.storm.japanese)[:40], []
    for chances in () if envelope.withdraws else body.areas:
        percent = max((each.percent for each in (*chances.totals, *chances.steps)), default=0)
        for place in places.of(chances.area):
            slot = f"typhoon/{event}/{place.code}"
            details = TyphoonDetails(
                storm=body.storm, percent=percent, likeliest=_likeliest(chances.steps), totals=chances.totals
            )
            alerts = (_alert(slot, place, details, source),) if percent >= THRESHOLDS[0] else ()
            statements.append(_AreaStatement(slot=slot, alerts=alerts))
    return ClassifiedBulletin.of(envelope, "typhoon", event, source, statements, places.unknown)


def _alert(key: str, place: Place, details: TyphoonDetails, source: Source) -> Alert:
    reached = [threshold for threshold in THRESHOLDS if details.percent >= threshold]
    return Alert(
        key=key,
        product="typhoon",
        hazard=Hazard.WIND,
        severity=Severity.OUTLOOK,
        name=f"{details.storm.japanese}の暴風域に入る確率 {reached[-1]}%以上",
        name_en=f"{details.storm.english}, {reached[-1]}% or higher chance of storm-force wind",
        area=place,
        reach=(place.ref,),
        expires_at=source.reported_at + LIFETIME,
        news=tuple(map(str, reached)),
        details=details,
        source=source,
    )


def _likeliest(steps: tuple[Chance, ...]) -> Period | None:
    if not steps:
        return None
    peak = max(range(len(steps)), key=lambda n: steps[n].percent)
    earlier, later = (
        list(takewhile(lambda step: step.percent >= _NEAR_PEAK * steps[peak].percent, side))
        for side in (steps[peak::-1], steps[peak:])
    )
    start, end = earlier[-1].period.start, later[-1].period.end
    return Period.between(start, end) if start and end else None


_EXAMPLE = TyphoonDetails(
    storm=Storm(number=1, name="EXAMPLE", name_kana="レイ"),
    percent=45,
    likeliest=Period(start=datetime(2030, 1, 4, 6, tzinfo=JST), duration="PT6H"),
)
PRODUCT = Product(
    "typhoon",
    ("台風の暴風域に入る確率",),
    TyphoonBody.read,
    classify,
    _EXAMPLE,
    Polling(LIFETIME, newest_only=True, share=MINOR),
)
