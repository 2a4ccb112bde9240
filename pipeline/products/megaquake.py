"""A great earthquake is likelier than usual: in the Nankai Trough (VYSE50, 51), or off Sanriku (VYSE60)."""

from datetime import timedelta
from typing import NamedTuple, Self

from pipeline.alerts.classified import ClassifiedBulletin, Unknown
from pipeline.alerts.model import Alert, Change, Details, Place, Source
from pipeline.alerts.order import OrderKey
from pipeline.alerts.scales import ChangeKind, Hazard, Severity
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.areas.catalogue import NATION, REGION, Catalogue
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Coded
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.product import Polling, Product

_NANKAI, _COMMENTARY, _SANRIKU = (
    "南海トラフ地震臨時情報",
    "南海トラフ地震関連解説情報",
    "北海道・三陸沖後発地震注意情報",
)
_WEEK = timedelta(days=7)
_REGULAR = "200"  # The monthly commentary (VYSE52).
_CLOSED = "190"  # 調査終了


class _Stage(NamedTuple):
    id: str
    severity: Severity
    keyword: str
    english: str
    lasts: timedelta = _WEEK


_ANALYSIS = _Stage("under_analysis", Severity.ADVISORY, "調査中", "Under Analysis")
_ATTENTION = _Stage("attention", Severity.WARNING, "巨大地震注意", "Megathrust Earthquake Attention")
_ALERT = _Stage("alert", Severity.URGENT, "巨大地震警戒", "Megathrust Earthquake Alert", 2 * _WEEK)
_STAGES = {"111": _ANALYSIS, "112": _ANALYSIS, "113": _ANALYSIS, "130": _ATTENTION, "120": _ALERT}
_SUBSEQUENT = _Stage("subsequent", Severity.WARNING, "", "")
_SANRIKU_PREFECTURES = tuple(f"{number}0000" for number in ("01", "02", "03", "04", "07", "08", "12"))


class MegaquakeBody(Frozen):
    stage: Coded = Coded()
    text: str | None = None
    next_advisory: str | None = None

    @classmethod
    def read(cls, body: Node) -> Self:
        return cls(
            stage=next(map(Coded.read, body.all("EarthquakeInfo", "InfoSerial")), Coded()),
            text="\n\n".join(body.texts("EarthquakeInfo", "Text")) or None,
            next_advisory=body.text("NextAdvisory"),
        )


class MegaquakeDetails(Details):
    product = "megaquake"

    stage: str  # under_analysis, attention, alert, closed or subsequent
    text: str | None = None
    next_advisory: str | None = None


class _Closing(Statement):
    """調査終了. Its text says why, and that a quake can still come at any time."""

    details: MegaquakeDetails

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        if not (transition := super().apply(before, context)):
            return None
        told = {"details": self.details}
        changes = [each.model_copy(update={"alert": each.alert.model_copy(update=told)}) for each in transition.changes]
        return transition._replace(changes=changes)


class _Commentary(Statement):
    """It updates the text of the alert in force. The stage, the expiry and the slot's place in the order stay."""

    body: MegaquakeBody

    @property
    def ends_earlier(self) -> bool:
        return False

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        last = max(before.order, OrderKey.parse(before.memory.get("commentary", "")))
        if context.order <= last or not before.alerts or not (old := before.alerts[0]).live(context.now):
            return None
        assert old.details
        details = old.details.model_copy(update={"text": self.body.text, "next_advisory": self.body.next_advisory})
        alert = old.model_copy(update={"details": details, "source": context.source, "issue": str(context.order)})
        state = before.model_copy(update={"alerts": (alert,), "memory": {"commentary": str(context.order)}})
        kind = ChangeKind.CORRECTED if context.corrects else ChangeKind.UPDATED
        return Transition(state, [Change(kind=kind, alert=alert, previous=old.summary())])


def classify(envelope: Envelope, body: MegaquakeBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Each bulletin has a new EventID, so the slot is the region's. A withdrawal finds it by the EventID."""
    unknown: list[tuple[Unknown, str]] = []
    statements = [] if envelope.withdraws else [_statement(envelope, body, unknown)]
    unit = f"{envelope.title}/{envelope.event_id}"[:200]
    return ClassifiedBulletin.of(envelope, "megaquake", unit, Source.of(envelope), statements, unknown)


def _statement(envelope: Envelope, body: MegaquakeBody, unknown: list[tuple[Unknown, str]]) -> Statement:
    if envelope.title == _SANRIKU:
        place = Place(code="hokkaido-sanriku", name="北海道～千葉県", name_en="Hokkaido to Chiba")
        names = _SANRIKU, "Off the Coast of Hokkaido and Sanriku Subsequent Earthquake Advisory"
        return _in_force("megaquake/sanriku", _SUBSEQUENT, names, place, _SANRIKU_PREFECTURES, envelope, body)
    slot, code = "megaquake/nankai", body.stage.code or ""
    if envelope.title == _COMMENTARY:
        return _Commentary(slot=slot, body=body)
    if code == _CLOSED:
        return _Closing(slot=slot, details=_details("closed", body))
    if (stage := _STAGES.get(code)) is None:
        unknown.append((Unknown.WARNING_CODE, f"megaquake {code}"))
        named = (each for each in _STAGES.values() if each.keyword in f"{body.stage.name} {envelope.head_title}")
        stage = next(named, _ATTENTION._replace(keyword=body.stage.name or code, english=body.stage.name or code))
    names = f"{_NANKAI}（{stage.keyword}）", f"Nankai Trough Earthquake Extra Information ({stage.english})"
    place = Place(code=NATION.removeprefix(REGION), name="全国", regional=True)
    return _in_force(slot, stage, names, place, (NATION,), envelope, body)


def _details(stage: str, body: MegaquakeBody) -> MegaquakeDetails:
    return MegaquakeDetails(stage=stage, text=body.text, next_advisory=body.next_advisory)


def _in_force(
    slot: str,
    stage: _Stage,
    names: tuple[str, str],
    place: Place,
    reach: tuple[str, ...],
    envelope: Envelope,
    body: MegaquakeBody,
) -> Statement:
    name, name_en = names
    alert = Alert(
        key=slot,
        product="megaquake",
        hazard=Hazard.EARTHQUAKE,
        severity=stage.severity,
        name=name,
        name_en=name_en,
        area=place,
        reach=reach,
        expires_at=envelope.reported_at + stage.lasts,
        issue=envelope.event_id,
        details=_details(stage.id, body),
        source=Source.of(envelope),
    )
    return Statement(slot=slot, alerts=(alert,))


PRODUCT = Product(
    "megaquake",
    (_NANKAI, _COMMENTARY, _SANRIKU),
    MegaquakeBody.read,
    classify,
    MegaquakeDetails(stage=_ATTENTION.id),
    Polling(_ALERT.lasts, share=1),
    precedence=1,
    handles=lambda body: body.stage.code != _REGULAR,
)
