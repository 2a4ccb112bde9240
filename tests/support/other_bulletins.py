"""Made-up bulletins that the demo does not compose: early weather, climate, tornado, heat, and tables of figures.

As in `bulletins`, `when` is a time or a number of minutes after START, which is Thursday 10 September at 10:00.
"""

import re
from datetime import timedelta

from pipeline.demo.markup import element, jst, leaves
from tests.support.bulletins import KAGAWA, RIVER, at, day, issue
from tests.support.core import CATALOGUE

DAY = 24 * 60
NATION, SHIKOKU = "region:010000", "region:010800"
TOHOKU, TOHOKU_SEA_OF_JAPAN, TOHOKU_PACIFIC = "region:010200", "region:010201", "region:010202"


def without_body(raw):
    """The same bulletin with nothing in its Body, as a withdrawal may be."""
    return re.sub(rb"(<Body[^>]*>).*(</Body>)", rb"\1\2", raw, flags=re.DOTALL)


def area(ref, tag="Area"):
    return element(tag, leaves(Name=CATALOGUE[ref].name, Code=ref.removeprefix("region:")))


def areas(*refs):
    system = "全国・地方予報区等" if refs[0].startswith("region:") else "気象情報／府県予報区・細分区域等"
    return element("Areas", *map(area, refs), codeType=system)


def station(name):
    return element("Station", leaves(Name=name, Code="99999"))


def quantity(name, type, value, unit, **attributes):
    return element(f"eb:{name}", str(value), type=type, unit=unit, **attributes)


def text(type, words):
    return element("Text", words, type=type)


def item(type, content, *where, name=None):
    """An Item with one Property, followed by its areas or its station."""
    return element("Item", element("Kind", leaves(Name=name), element("Property", leaves(Type=type), content)), *where)


def _information(type, kind, *where):
    return element("Information", element("Item", element("Kind", kind), *where), type=type)


def periods(*starts, hours):
    times = (leaves(DateTime=jst(t), Duration=f"PT{hours}H", Name=f"{t.day}日{t.hour}時から") for t in starts)
    return element("TimeDefines", *(element("TimeDefine", time, timeId=str(n)) for n, time in enumerate(times, 1)))


# Early weather

EARLY_WEATHER, RETIRED_EARLY_WEATHER = "早期天候情報", "異常天候早期警戒情報"
_OUTLOOKS = {  # The element, the side of the normal, and the threshold with its unit and bound.
    "かなりの高温": ("気温", "Above", "+1.9", "℃", "以上"),
    "かなりの低温": ("気温", "Below", "-3.1", "℃", "以下"),
    "大雪": ("降雪量", "Above", "187", "%", "以上"),
}


def _climate_feature(kind, *content):
    return element("ClimateFeaturePart", element("eb:SignificantClimateElement", *content, kind=kind))


def outlook(type, region=TOHOKU):
    kind, side, threshold, unit, bound = _OUTLOOKS[type]
    feature = _climate_feature(
        kind,
        element("eb:Text", f"{kind}の目安は{threshold}{unit}{bound}、見込みは40%です"),
        element(f"eb:ProbabilityOfSignificantly{side}Normal", "40", unit="%", bound="以上"),
        element(f"eb:ThresholdOfSignificantly{side}Normal", threshold, unit=unit, bound=bound),
    )
    return item(type, feature, areas(region), name="要早期警戒")


def nothing_to_warn_of(kind, region=TOHOKU):
    """`kind` is 気温 (temperature) or 降雪量 (snowfall)."""
    return item("なし", _climate_feature(kind), areas(region), name="早期警戒事項なし")


def early_weather(when, *outlooks, first=6, days=5, title=EARLY_WEATHER, prose="畑の備えを早めに。", **envelope):
    """For Tohoku. The period begins `first` days after START."""
    period = leaves(DateTime=jst(day(first)), Duration=f"P{days}D", Name=f"{day(first).day}日頃から{days}日間")
    info = element("MeteorologicalInfo", period, *outlooks, item("本文", leaves(Text=prose), areas(TOHOKU)))
    body = area(TOHOKU, "TargetArea") + element("MeteorologicalInfos", info, type=title)
    return issue(when, **envelope).report(title, f"{title}（東北地方）", body)


# Climate information


def rainy_season(event, region=SHIKOKU, remark=None, **dates):
    """`dates` are Date, Normal and LastYear, each as a month and a day: "07-23"."""
    days = (element(name, f"--{date}", dubious="頃") for name, date in dates.items())
    return item(event, element("EventDatePart", *days, leaves(Remark=remark)), areas(region))


def station_table(title, stations):
    """`stations` gives each station's quantities."""
    type = "天候の状況（速報値）"
    rows = (item(type, element("ClimateValuesPart", *values), station(name)) for name, values in stations.items())
    period = leaves(DateTime=jst(day(-20)), Duration="P20D", Name="直近の20日間")
    return element("MeteorologicalInfo", period, item(type, text("表題", title)), *rows, type="アメダス")


def climate(when, topic, *refs, title="府県天候情報", target=KAGAWA, seasons=(), tables=(), **envelope):
    """`refs` are the areas of the main text. With none, the bulletin names only its target."""
    prose = text("概況", "曇りの日が重なりました。") + text("今後の見通し", "来週には持ち直すでしょう。")
    main = item("本文", prose, areas(*refs) if refs else "")
    general = element("MeteorologicalInfo", leaves(DateTime=jst(day(-20))), main, *seasons)
    body = area(target, "TargetArea") + leaves(Notice="数値は作り物です。")
    body += element("MeteorologicalInfos", general, *tables, type="天候情報")
    body += element("Comment", text("末文", "続報は来週です。"))
    return issue(when, **envelope).report(title, f"{topic}に関する{CATALOGUE[target].name}気象情報", body)


# Tornado advisories

TORNADO, TORNADO_WITH_SIGHTING = "竜巻注意情報", "竜巻注意情報（目撃情報付き）"


def tornado(when, *advised, until=70, title=TORNADO, sighted=False, spared=(), tier="市町村等", **envelope):
    """`until` is in minutes after START. A sighting is in Kagawa, and only the second title lists it as an area."""

    def entry(ref, status):
        return element("Item", element("Kind", leaves(Name=TORNADO, Status=status)), area(ref))

    entries = [entry(ref, "発表") for ref in advised] + [entry(ref, "なし") for ref in spared]
    body = element("Warning", *entries, type=f"竜巻注意情報（{tier}）")
    headline = "【目撃情報あり】香川県で竜巻らしい渦が見えました。" * sighted + "屋内に入ってください。"
    listed = sighted and title == TORNADO_WITH_SIGHTING
    sighting = _information("竜巻注意情報（目撃情報あり）", leaves(Name=TORNADO), areas(KAGAWA)) if listed else ""
    envelope = {"headline": headline, "valid_until": until and at(until), **envelope}
    return issue(when, **envelope).report(title, "香川県竜巻注意情報", body, sighting)


# Heat alerts


def heat(
    when, named_day, place="香川県", wbgt="架空台３４、見本浜３１", highs="架空台３９度、試験山３５度", **envelope
):
    """`named_day` is how the prose gives the day, such as 明日（１１日）."""
    prose = f"{place}の{named_day}は厳しい暑さになりそうです。"
    if wbgt:
        prose += f"\n\n［日最高暑さ指数（ＷＢＧＴ）］\n{wbgt}"
    if highs:
        prose += f"\n\n［予想最高気温］\n{highs}"
    title = "熱中症警戒アラート"
    return issue(when, **envelope).report(title, place + title, element("Comment", text("本文", prose)))


# Flashes and commentaries with figures


def observed(*items):
    return element("MeteorologicalInfos", element("MeteorologicalInfo", *items), type="観測実況")


def forecast(*items):
    """Two periods, the whole of 11 and of 12 September, with the refIDs 1 and 2."""
    series = element("TimeSeriesInfo", periods(day(1), day(2), hours=24), *items)
    return element("MeteorologicalInfos", series, type="予想")


def explanation(when, title, topic, tagged, *sections, **envelope):
    """`tagged` is the area of the headline's tag, if there is to be one."""
    tag = _information("情報タグ", leaves(Name="情報タグ", Condition=topic), areas(tagged)) if tagged else ""
    return issue(when, **envelope).report(title, f"{title}（{topic}）", "".join(sections), tag)


# Rivers

FORECAST_RIVER, GAUGED_RIVER = "指定河川洪水予報", "水位周知河川に関する情報"


def at_risk(town, districts, type="浸水想定地区"):
    listed = element("Area", leaves(City=CATALOGUE[town].name, CityCode=town, SubCityList=districts))
    return element("Warning", item(type, "", element("Areas", listed)))


def river_series(type, *items):
    """Three periods of an hour from START, with the refIDs 1 to 3."""
    series = element("TimeSeriesInfo", periods(at(0), at(60), at(120), hours=1), *items)
    return element("MeteorologicalInfos", series, type=type)


def inundation(place, arrives, least, most):
    """The water arrives some minutes after START, and is deepest two hours later."""
    part = element(
        "FloodAssumptionPart",
        leaves(FloodAssumptionArea=place, AttainmentTime=jst(at(arrives))),
        quantity("FloodDepth", "想定最大浸水深", least, "m", bound="以上"),
        quantity("FloodDepth", "想定最大浸水深", most, "m", bound="未満"),
        leaves(AttainmentDeepestTime=jst(at(arrives) + timedelta(hours=2))),
    )
    info = element("MeteorologicalInfo", item("氾濫水", element("FloodAssumptionTable", part)))
    return element("MeteorologicalInfos", info, type="氾濫水の予報")


def river_report(when, code, name, *body, title=FORECAST_RIVER, **envelope):
    kind, section = leaves(Name=name, Code=code), element("Area", leaves(Name="架空川", Code=RIVER))
    tier = "予報区域" if title == FORECAST_RIVER else "発表区間"
    head = _information(f"{title}（{tier}）", kind, element("Areas", section))
    head += _information(f"{title}（府県予報区等）", kind, areas(KAGAWA))
    return issue(when, **{"event_id": RIVER, **envelope}).report(title, f"架空川{name}", "".join(body), head)
