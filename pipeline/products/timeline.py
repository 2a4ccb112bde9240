"""気象警報・注意報時系列情報 (VPWP50): each town's risk and amounts for the coming day or two. It sends nothing."""

from collections.abc import Iterator
from typing import NamedTuple, Self

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Details, Source
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.alerts.timeline import BELOW_ADVISORY, AmountSeries, RiskSeries, Step, Timeline
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Period, number
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.places import Places
from pipeline.products.product import FIRST_GIVEN_UP, Polling, Product
from pipeline.products.subjects import hazards_in

TITLE = "気象警報・注意報時系列情報（Ｒ０６）"
# By the code of 危険度. 00 is "no value", and so is a code that is not listed.
_RISKS = {
    **dict.fromkeys(("01", "11"), BELOW_ADVISORY),
    **dict.fromkeys(("10", "20", "21", "22"), 2),
    **dict.fromkeys(("30", "31"), 3),
    "41": 4,
    **dict.fromkeys(("50", "51"), 5),
}


class TownForecast(Frozen):
    area: Area
    risks: tuple[RiskSeries, ...] = ()
    amounts: tuple[AmountSeries, ...] = ()


class _Key(NamedTuple):
    """Names one series of a town."""

    type: str
    unit: str | None  # None for a risk.
    local: str | None


class TimelineBody(Frozen):
    towns: tuple[TownForecast, ...] = ()

    @classmethod
    def read(cls, body: Node) -> Self:
        towns: dict[Area, dict[_Key, list[Step]]] = {}
        for series in body.all("MeteorologicalInfos", "TimeSeriesInfo"):
            spans = {each.id: (each.start, end) for each in Period.all_in(series) if each.start and (end := each.end)}
            for item in series.all("Item"):
                for area in Area.all_in(item)[:1]:
                    found = towns.setdefault(area, {})
                    for key, ref, value in _values(item):
                        if ref in spans:
                            found.setdefault(key, []).append(Step(*spans[ref], value))
        return cls(towns=tuple(_town(area, found) for area, found in towns.items() if found))


def _values(item: Node) -> Iterator[tuple[_Key, str | None, float | None]]:
    bases = (base for found in item.all("Kind", "Property") for part in found for base in part.all("Base"))
    for scope in (scope for base in bases for scope in (base, *base.all("Local"))):
        local = scope.text("AreaName")
        for node in scope:
            type_, ref = node.attribute("type") or "", node.attribute("refID")
            if node.name == "Significancy":
                yield _Key(type_, None, local), ref, _RISKS.get(node.code() or "")
            elif (unit := node.attribute("unit")) and node.name != "WindDirection":
                yield _Key(type_, unit, local), ref, number(node.value)


def _town(area: Area, found: dict[_Key, list[Step]]) -> TownForecast:
    risks, amounts = [], []
    for (type_, unit, local), steps in found.items():
        if unit is not None:
            amounts.append(AmountSeries(type=type_, unit=unit, local=local, steps=tuple(steps)))
        elif (hazard := hazards_in(type_)[0]) is not Hazard.OTHER:
            risks.append(RiskSeries(hazard=hazard, local=local, steps=tuple(steps)))
    return TownForecast(area=area, risks=tuple(risks), amounts=tuple(amounts))


def slot_of(town: str) -> str:
    return f"timeline/{town}"


class _TownStatement(Statement):
    """The timeline is kept as its slot's memory."""

    timeline: Timeline

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        if context.order <= before.order:
            return None
        memory = self.timeline.model_dump(mode="json", exclude_defaults=True)
        return Transition(SlotState(slot=self.slot, order=context.order, unit=context.unit, memory=memory), [])


def classify(envelope: Envelope, body: TimelineBody, catalogue: Catalogue) -> ClassifiedBulletin:
    if not body.towns and not envelope.withdraws:
        raise BulletinError("the Body has no town's time series")
    places, source = Places(catalogue), Source.of(envelope)
    timelines = (
        Timeline(
            town=place.code, office=source.office, reported_at=source.reported_at, risks=it.risks, amounts=it.amounts
        )
        for it in body.towns
        for place in places.of(it.area)
    )
    statements = (_TownStatement(slot=slot_of(each.town), timeline=each) for each in timelines)
    unit = f"{envelope.editorial_office}/{envelope.head_title}"[:200]  # An office can serve several districts.
    return ClassifiedBulletin.of(envelope, "timeline", unit, source, statements, places.unknown)


PRODUCT = Product(
    "timeline",
    (TITLE,),
    TimelineBody.read,
    classify,
    Details(),
    Polling(newest_only=True, share=FIRST_GIVEN_UP),
    precedence=-1,
    sends=False,
)
