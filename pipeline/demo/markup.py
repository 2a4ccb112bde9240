"""The XML that every made-up bulletin shares."""

from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape

from pipeline.base.clock import JST

_NAMESPACE = "http://xml.kishou.go.jp/jmaxml1/"


def element(name: str, *children: str, **attributes: str) -> str:
    return f"<{name}{''.join(f' {k}={_quoted(v)}' for k, v in attributes.items())}>{''.join(children)}</{name}>"


def _quoted(value: str) -> str:
    return f'"{escape(value)}"'


def leaves(**texts: object) -> str:
    """An element for each text that is not None."""
    return "".join(element(name, escape(str(text))) for name, text in texts.items() if text is not None)


def jst(moment: datetime) -> str:
    return moment.astimezone(JST).isoformat(timespec="seconds")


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
    serial: str = ""
    valid_until: datetime | None = None
    target_at: datetime | None = None

    def report(
        self, title: str, head_title: str, body: str, information: str = "", kind: str = "meteorology1"
    ) -> bytes:
        at = jst(self.at)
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
            TargetDateTime=jst(self.target_at or self.at),
            ValidDateTime=self.valid_until and jst(self.valid_until),
            EventID=self.event_id,
            InfoType=self.info_type,
            Serial=self.serial,
            InfoKind=title,
            InfoKindVersion="1.5_0",
        )
        headline = element("Headline", leaves(Text=self.headline), information)
        report = element(
            "Report",
            element("Control", control),
            element("Head", head, headline, xmlns=f"{_NAMESPACE}informationBasis1/"),
            element("Body", body, xmlns=f"{_NAMESPACE}body/{kind}/"),
            **{"xmlns": _NAMESPACE, "xmlns:eb": f"{_NAMESPACE}elementBasis1/"},
        )
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{report}\n'.encode()
