"""Writes made-up bulletins in JMA's format."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta

from pipeline.alerts.scales import Hazard
from pipeline.areas.catalogue import NATION, load_catalogue
from pipeline.demo.markup import Issue, element, jst, leaves
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES
from pipeline.products.warning.summary import TITLE as SUMMARY_TITLE

Towns = Mapping[str, Sequence[str]]  # The Kind elements of each town that has any.

_WARNING_TITLES = {group: title for title, group in GROUP_BY_TITLE.items()}
_RIVER_KINDS = {
    "10": "レベル２氾濫注意報解除",
    "20": "レベル２氾濫注意報",
    "22": "レベル２氾濫注意報（警報解除）",
    "30": "レベル３氾濫警報",
    "40": "レベル４氾濫危険警報",
    "51": "レベル５氾濫特別警報",
}
_MARKS = {"レベル２氾濫注意水位": "3.00", "レベル３避難判断水位": "4.00", "レベル４氾濫危険水位": "4.50"}


def _name(code: str) -> str:
    known = load_catalogue().get(code)
    return known.name if known else "新市"


def _area(code: str) -> str:
    return element("Area", leaves(Name=_name(code), Code=code))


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


def _towns(within: str, towns: Towns, *quiet: str) -> str:
    nothing = element("Kind", leaves(Status="発表警報・注意報はなし"), *quiet)
    codes = sorted({*load_catalogue().towns(within), *towns})
    items = (element("Item", *towns.get(code) or [nothing], _area(code)) for code in codes)
    return element("Warning", *items, type="気象警報・注意報（市町村等）")


def warning(issue: Issue, group: Hazard, district: str, towns: Towns) -> bytes:
    """The municipal tier of an R06 warning."""
    title = _WARNING_TITLES[group]
    subject = title.rpartition("（")[2].removesuffix("）")
    return issue.report(title, f"{_name(district)}{subject}警報・注意報", _towns(district, towns))


def issued(moment: datetime) -> str:
    """For a `kind` in a summary."""
    return element("DateTime", jst(moment), type="発表時刻")


def summary(issue: Issue, towns: Towns, quiet_since: datetime, within: str = NATION) -> bytes:
    return issue.report(SUMMARY_TITLE, "気象警報・注意報（集約通報）", _towns(within, towns, issued(quiet_since)))


def _periods(start: datetime, hours: int, count: int) -> str:
    times = (leaves(DateTime=jst(start + timedelta(hours=n * hours)), Duration=f"PT{hours}H") for n in range(count))
    return element("TimeDefines", *(element("TimeDefine", time, timeId=str(n)) for n, time in enumerate(times, 1)))


def likelihood(issue: Issue, start: datetime, hours: int, areas: Mapping[str, Mapping[str, str]]) -> bytes:
    """`areas` gives each element's ranks, a letter to a period: 高, 中, - (値なし), x (提供なし) or 0 (なし).

    Periods of 24 hours make a VPFW60, and shorter ones a VPFD61.
    """

    def row(subject: str, ranks: str) -> str:
        cells = (
            element(
                "eb:PossibilityRankOfWarning",
                {"-": "", "x": "", "0": "なし"}.get(rank, rank),
                refID=str(n),
                **{"condition": "値なし" if rank == "-" else "提供なし"} if rank in "-x" else {},
            )
            for n, rank in enumerate(ranks, 1)
        )
        part = element("PossibilityRankOfWarningPart", *cells)
        return element("Kind", element("Property", leaves(Type=f"{subject}の警報級の可能性"), part))

    count = max(len(ranks) for rows in areas.values() for ranks in rows.values())
    items = (element("Item", *map(row, rows, rows.values()), _area(code)) for code, rows in areas.items())
    body = element("MeteorologicalInfos", element("TimeSeriesInfo", _periods(start, hours, count), *items))
    title = "警報級の可能性（明後日以降）" if hours == 24 else "早期注意情報（明後日まで）"
    return issue.report(title, "早期注意情報", body)


def _property(type: str, *content: str) -> str:
    return element("Kind", element("Property", leaves(Type=type), *content))


def _tagged(type: str, kinds: str, areas: Iterable[str]) -> str:
    return element("Information", element("Item", element("Kind", kinds), element("Areas", *areas)), type=type)


def explanation(issue: Issue, flash: bool, topic: str, areas: Sequence[str], text: str = "") -> bytes:
    """A flash (気象防災速報), or a commentary (気象解説情報)."""
    name = "気象防災速報" if flash else "気象解説情報"
    prose = element("Item", _property("気象概況", element("Text", text, type="本文")))
    body = element("MeteorologicalInfos", element("MeteorologicalInfo", prose), type="概況")
    tag = _tagged("情報タグ", leaves(Name="情報タグ", Condition=topic), map(_area, areas))
    return issue.report(f"府県{name}", f"{_name(areas[0][:2] + '0000')}{name}（{topic}）", body, tag)


def river(issue: Issue, code: str, prefecture: str, towns: Iterable[str], levels: Sequence[float] = ()) -> bytes:
    """A river that does not exist. `levels` are the water now and in each coming hour."""
    section = element("Area", leaves(Name="架空川", Code=issue.event_id))
    kinds = leaves(Name=_RIVER_KINDS[code], Code=code)
    head = _tagged("指定河川洪水予報（予報区域）", kinds, [section])
    head += _tagged("指定河川洪水予報（府県予報区等）", kinds, [_area(prefecture)])
    at_risk = (element("Area", leaves(City=_name(town), CityCode=town, SubCityList="川端 中島")) for town in towns)
    body = element("Warning", element("Item", _property("浸水想定地区"), element("Areas", *at_risk)))
    if levels:
        values = (
            element("eb:WaterLevel", f"{m:.2f}", type="水位", unit="m", refID=str(n)) for n, m in enumerate(levels, 1)
        )
        gauge = leaves(Name="架空橋")
        item = element("Item", _property("水位", element("WaterLevelPart", *values)), element("Station", gauge))
        series = element("TimeSeriesInfo", _periods(issue.at, 1, len(levels)), item)
        marks = (element("eb:WaterLevel", mark, type=name, unit="m") for name, mark in _MARKS.items())
        station = element("HydrometricStationPart", element("Area", gauge), element("Criteria", *marks))
        body += element("MeteorologicalInfos", series, type="水位・流量情報")
        body += element("AdditionalInfo", element("FloodForecastAddition", station))
    return issue.report("指定河川洪水予報", f"架空川{_RIVER_KINDS[code]}", body, head)
