"""Writes made-up bulletins in JMA's format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape

from pipeline.alerts.scales import Hazard
from pipeline.areas.catalogue import load_catalogue
from pipeline.clock import JST
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES

_NAMESPACE = "http://xml.kishou.go.jp/jmaxml1/"
_WARNING_TITLES = {group: title for title, group in GROUP_BY_TITLE.items()}


def element(name: str, *children: str, **attributes: str) -> str:
    return f"<{name}{''.join(f' {k}={_quoted(v)}' for k, v in attributes.items())}>{''.join(children)}</{name}>"


def _quoted(value: str) -> str:
    return f'"{escape(value)}"'


def leaves(**texts: object) -> str:
    """An element for each text that is not None."""
    return "".join(element(name, escape(str(text))) for name, text in texts.items() if text is not None)


@dataclass(frozen=True)
class Issue:
    """The envelope of a made-up bulletin. It is a drill unless it is told otherwise."""

    at: datetime
    sent_at: datetime | None = None
    status: str = "訓練"
    info_type: str = "発表"
    office: str = "架空気象台"
    headline: str = ""
    event_id: str = ""

    def report(self, title: str, head_title: str, body: str, information: str = "") -> bytes:
        at = self.at.astimezone(JST).isoformat(timespec="seconds")
        control = leaves(
            Title=title,
            DateTime=f"{(self.sent_at or self.at).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
            Status=self.status,
            EditorialOffice=self.office,
            PublishingOffice=self.office,
        )
        head = leaves(
            Title=head_title,
            ReportDateTime=at,
            TargetDateTime=at,
            EventID=self.event_id,
            InfoType=self.info_type,
            Serial="",
            InfoKind=title,
            InfoKindVersion="1.5_0",
        )
        headline = element("Headline", leaves(Text=self.headline), information)
        report = element(
            "Report",
            element("Control", control),
            element("Head", head, headline, xmlns=f"{_NAMESPACE}informationBasis1/"),
            element("Body", body, xmlns=f"{_NAMESPACE}body/meteorology1/"),
            **{"xmlns": _NAMESPACE, "xmlns:eb": f"{_NAMESPACE}elementBasis1/"},
        )
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{report}\n'.encode()


def kind(code: str, *more: str, name: str | None = None, status: str = "発表", condition: str | None = None) -> str:
    return element("Kind", leaves(Name=name or NAMES[code], Code=code, Status=status, Condition=condition), *more)


def wind(direction: str, **speeds: int) -> str:
    """A Property for `kind`: the direction, and the greatest speed in each local piece."""
    heading = element("eb:WindDirection", direction, type="風向", unit="８方位漢字")
    pieces = (
        element("Local", leaves(AreaName=name), element("eb:WindSpeed", str(speed), type="最大風速", unit="m/s"))
        for name, speed in speeds.items()
    )
    return element(
        "Property",
        leaves(Type="風"),
        element("WindDirectionPart", element("Base", heading)),
        element("WindSpeedPart", element("Base", *pieces)),
    )


def warning(issue: Issue, group: Hazard, district: str, towns: Mapping[str, Sequence[str]]) -> bytes:
    """The municipal tier of an R06 warning. `towns` has the Kind elements of each town that has any."""
    catalogue = load_catalogue()
    quiet = element("Kind", leaves(Status="発表警報・注意報はなし"))
    items = (
        element(
            "Item",
            *towns.get(code) or [quiet],
            element("Area", leaves(Name=catalogue[code].name if code in catalogue else "新市", Code=code)),
        )
        for code in sorted({*catalogue.towns(district), *towns})
    )
    title = _WARNING_TITLES[group]
    subject = title.rpartition("（")[2].removesuffix("）")
    body = element("Warning", *items, type="気象警報・注意報（市町村等）")
    return issue.report(title, f"{catalogue[district].name}{subject}警報・注意報", body)
