"""What Keiho remembers of bulletins, and how one statement changes it.

A *slot* is the smallest thing of which one bulletin gives the whole state. For warnings that is one group of hazards
in one town, such as rain in Fukui City. A *statement* is what one bulletin says about one slot. Each slot keeps only
the newest statement, so the order in which bulletins arrive does not matter.
"""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple, Self

from pydantic import Field, computed_field

from pipeline.alerts.model import Alert, AlertSummary, Change, Source
from pipeline.alerts.order import NEVER, OrderKey, StoredOrderKey
from pipeline.alerts.scales import ChangeKind
from pipeline.base.frozen import Aliased, Frozen


def fingerprint(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


class TextFingerprints(Frozen):
    """Fingerprints of an alert's text. They show whether a correction (訂正) changes text that readers were sent."""

    headline: str
    details: str

    @classmethod
    def of(cls, alert: Alert) -> Self:
        details = alert.details.model_dump_json(exclude_defaults=True) if alert.details else ""
        return cls(headline=fingerprint(alert.source.headline), details=fingerprint(details))


class SlotState(Aliased):
    """A slot as it is stored. A state with no alerts is kept too, so that a late bulletin cannot revive them."""

    slot: str
    order: StoredOrderKey = Field(default=NEVER, alias="stamp")  # The key of the statement that wrote this state.
    # If that statement came from the national summary, this is the key of the office's last own statement.
    office_order: StoredOrderKey | None = Field(default=None, alias="beneath")
    arrived_early: bool = False  # That statement was dated ahead of the clock when it arrived. See rule 4 in `order`.
    unit: str = ""
    alerts: tuple[Alert, ...] = ()
    sent_text: dict[str, TextFingerprints] = Field(default={}, alias="told")  # By alert key, as of its last change.
    lifted: tuple[AlertSummary, ...] = ()  # The alerts that the statement ended. JMA may still withdraw that lift.
    memory: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies defaults. For the use of subclasses of Statement.

    @computed_field(alias="mended")  # type: ignore[prop-decorator]
    @property
    def amendment_order(self) -> str:
        """The stored format has this field. It follows from `order`, and so is never read back."""
        return str(self.order.as_amendment or NEVER)

    @property
    def fingerprint(self) -> str:
        """Enough to see that a summary repeats this state. Empty if an alert can expire, to force a full comparison."""
        lasting = all(alert.expires_at is None for alert in self.alerts)
        return " ".join(sorted(fact for alert in self.alerts for fact in alert.news)) if lasting else ""

    def is_misdated(self, now: datetime) -> bool:
        """Whether its key was ahead of the clock on arrival, and still is."""
        return self.arrived_early and self.order.is_ahead(now)


class Context(NamedTuple):
    """What `Statement.apply` needs to know about the bulletin."""

    order: OrderKey
    unit: str
    source: Source
    corrects: bool
    withdraws: bool
    now: datetime


class Transition(NamedTuple):
    state: SlotState
    changes: list[Change]


class Takeover(NamedTuple):
    """A statement and its slot, as they are once alerts have moved there from other slots."""

    statement: "Statement"
    before: SlotState
    emptied: tuple[SlotState, ...] = ()  # The other slots' new states, to be written if the statement is applied.


class Statement(Frozen):
    """The whole state of one slot according to one bulletin. No alerts means that nothing is in force.

    A product whose bulletins add to a slot, and do not replace it, overrides `apply`.
    """

    slot: str
    alerts: tuple[Alert, ...] = ()
    dated: datetime | None = None  # Set if the statement is valid as of a later moment than the rest of its bulletin.

    @property
    def ends_earlier(self) -> bool:
        """Whether it ends all that earlier statements said of its slot."""
        return not self.alerts

    @property
    def other_slots(self) -> tuple[str, ...]:
        """The slots whose states `take_over` needs."""
        return ()

    def take_over(self, before: SlotState, states: Mapping[str, SlotState], order: OrderKey) -> Takeover:
        """Runs before `apply`. A statement overrides it if some of its alerts may be held in other slots."""
        return Takeover(self, before)

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        """Returns None if the slot has a newer statement already."""
        if context.order <= before.order:
            return None
        changes = list(self._differences(before, context))
        sent = {alert.key: before.sent_text[alert.key] for alert in self.alerts if alert.key in before.sent_text}
        sent |= {change.alert.key: TextFingerprints.of(change.alert) for change in changes if not change.ends}
        lifted = tuple(change.alert.summary() for change in changes if change.kind is ChangeKind.LIFTED)
        state = SlotState(
            slot=self.slot, order=context.order, unit=context.unit, alerts=self.alerts, sent_text=sent, lifted=lifted
        )
        return Transition(state, changes)

    def only_worsens(self, before: SlotState, now: datetime) -> bool:
        """Whether it issues or upgrades an alert, and lifts or downgrades none."""
        old, new = ({a.key: a.severity.rank for a in each.alerts if a.live(now)} for each in (before, self))
        return new != old and all(key in new and new[key] >= rank for key, rank in old.items())

    def _differences(self, before: SlotState, context: Context) -> Iterator[Change]:
        old = {alert.key: alert for alert in before.alerts if alert.live(context.now)}
        for alert in self.alerts:
            previous = old.pop(alert.key, None)
            if not alert.live(context.now):
                continue
            if previous is None:
                yield Change(kind=ChangeKind.ISSUED, alert=alert)
            elif kind := _difference(previous, alert, before.sent_text.get(alert.key) if context.corrects else None):
                yield Change(kind=kind, alert=alert, previous=previous.summary())
        for previous in old.values():
            yield ending(previous, context)
        for ended in before.lifted if context.withdraws and before.unit == context.unit else ():
            yield ending(Alert(**dict(ended), source=context.source), context).model_copy(update={"of_lift": True})


def ending(alert: Alert, context: Context) -> Change:
    return Change(
        kind=ChangeKind.CANCELLED if context.withdraws else ChangeKind.LIFTED,
        alert=alert.model_copy(update={"details": None, "source": context.source}),
        previous=alert.summary(),
    )


def _difference(previous: Alert, alert: Alert, sent: TextFingerprints | None) -> ChangeKind | None:
    """`sent` is given only for a correction."""
    if alert.severity != previous.severity:
        return ChangeKind.UPGRADED if alert.severity.rank > previous.severity.rank else ChangeKind.DOWNGRADED
    if not set(alert.news) <= set(previous.news):
        return ChangeKind.UPDATED
    if sent is None:
        return ChangeKind.UPDATED if alert.issue != previous.issue else None
    # A follow-up with no news replaces the stored text without a message. Correcting that text concerns nobody.
    was, now = TextFingerprints.of(previous), TextFingerprints.of(alert)
    corrected = sent.headline == was.headline != now.headline or sent.details == was.details != now.details
    return ChangeKind.CORRECTED if corrected else None
