"""Control and Head: the part that every bulletin has."""

from datetime import datetime
from typing import Self

from pydantic import PrivateAttr, computed_field

from pipeline.base.frozen import Frozen, Lazy
from pipeline.bulletins.elements import Area, Coded
from pipeline.bulletins.node import Node

_REAL = "通常"
_DRILLS = ("訓練", "試験")


class HeadlineItem(Frozen):
    kinds: tuple[Coded, ...]
    last_kinds: tuple[Coded, ...]
    areas: tuple[Area, ...]

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(
            kinds=tuple(map(Coded.read, node.all("Kind"))),
            last_kinds=tuple(map(Coded.read, node.all("LastKind"))),
            areas=Area.all_in(node),
        )


class Information(Frozen):
    """One Headline/Information element: the kinds and areas that the headline lists for one tier of areas."""

    type: str | None
    items: tuple[HeadlineItem, ...]

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(type=node.attribute("type"), items=tuple(map(HeadlineItem.read, node.all("Item"))))


class Envelope(Lazy):
    """A bulletin's Control and Head: its type, issuer, times and headline."""

    title: str  # Control/Title, which names the type of bulletin.
    sent_at: datetime
    status: str
    editorial_office: str
    publishing_office: str
    head_title: str
    reported_at: datetime  # Nominal and to the minute: it can be later than `sent_at`.
    target_at: datetime | None
    target_dubious: str | None  # 頃
    target_duration: str | None
    valid_until: datetime | None
    event_id: str | None
    info_type: str
    serial: str | None
    info_kind: str | None
    info_kind_version: str | None
    headline: str
    _head: Node = PrivateAttr()

    @computed_field  # type: ignore[prop-decorator]
    @property
    def information(self) -> tuple[Information, ...]:
        """The headline's lists. They are parsed on demand, because a warning's are long and only repeat its Body."""
        return tuple(map(Information.read, self._head.all("Headline", "Information")))

    @property
    def drill(self) -> bool:
        return self.status in _DRILLS

    @property
    def corrects(self) -> bool:
        return self.info_type == "訂正"

    @property
    def withdraws(self) -> bool:
        return self.info_type == "取消"

    def headline_items(self, ending: str) -> list[HeadlineItem]:
        """Returns the items of each Information whose type ends with `ending`."""
        return [item for tier in self.information if (tier.type or "").endswith(ending) for item in tier.items]

    @classmethod
    def read(cls, report: Node) -> Self:
        control, head = report.required("Control"), report.required("Head")
        status = control.required_text("Status")
        if status != _REAL and status not in _DRILLS:
            # Refuse rather than guess: a drill could be sent as real, or a real warning kept from its readers.
            raise control.required("Status").problem(f"Control/Status is {status[:20]!r}, not 通常, 訓練 or 試験")
        title = control.required_text("Title")
        editorial_office = control.text("EditorialOffice") or ""
        envelope = cls(
            title=title,
            sent_at=control.required_time("DateTime"),
            status=status,
            editorial_office=editorial_office,
            publishing_office=control.text("PublishingOffice") or editorial_office,
            head_title=head.text("Title") or title,
            reported_at=head.required_time("ReportDateTime"),
            target_at=head.time("TargetDateTime"),
            target_dubious=head.text("TargetDTDubious"),
            target_duration=head.text("TargetDuration"),
            valid_until=head.time("ValidDateTime"),
            event_id=head.text("EventID"),
            info_type=head.text("InfoType") or "発表",
            serial=head.text("Serial"),
            info_kind=head.text("InfoKind"),
            info_kind_version=head.text("InfoKindVersion"),
            headline="\n".join(head.texts("Headline", "Text")),
        )
        envelope._head = head
        return envelope
