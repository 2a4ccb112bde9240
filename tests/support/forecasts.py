"""Made-up forecasts for Kagawa: a typhoon's chances, and a town's timeline."""

from pipeline.demo.markup import element, jst, leaves
from tests.support.bulletins import TAKAMATSU, at, issue
from tests.support.other_bulletins import area, item, periods

TAKAMATSU_AREA = "370001"
_RISKS = {"?": "00", "-": "11", "2": "21", "3": "31", "4": "41", "5": "51"}


def _steps(count):
    """Three hours each, from 09:00 on the day of START."""
    return periods(*(at(180 * n - 60) for n in range(count)), hours=3)


def typhoon(when, percent, steps=(0, 5, 20, 24, 10), event="TC2612", number="2609", **envelope):
    def chances(*values):
        return item("台風の暴風域に入る確率", element("FiftyKtWindProbabilityPart", *values), area(TAKAMATSU_AREA))

    name = item("呼称", element("TyphoonNamePart", leaves(Name="SAMPLE", NameKana="サンプル", Number=number)))
    total = leaves(DateTime=jst(at(0)), Duration="PT120H"), chances(element("FiftyKtWindProbability", str(percent)))
    values = (element("FiftyKtWindProbability", str(min(p, percent)), refID=str(n)) for n, p in enumerate(steps, 1))
    infos = element("MeteorologicalInfo", name), element("MeteorologicalInfo", *total)
    body = element("MeteorologicalInfos", *infos, element("TimeSeriesInfo", _steps(len(steps)), chances(*values)))
    title = "台風の暴風域に入る確率"
    return issue(when, **{"event_id": event, "headline": "", **envelope}).report(title, title, body)


def timeline(when, rain, at_sea="", town=TAKAMATSU, **envelope):
    """A letter for each step: its level, - for below 2, or ? for no value. `at_sea` is for the wind there."""

    def risks(type, letters):
        codes = (leaves(Code=_RISKS[letter]) for letter in letters)
        return "".join(element("Significancy", code, type=type, refID=str(n)) for n, code in enumerate(codes, 1))

    def kind(part, *content):
        return element("Kind", element("Property", element(part, element("Base", *content))))

    def local(name, letters):
        return element("Local", leaves(AreaName=name), risks("風危険度", letters))

    amounts = (
        element("eb:Precipitation", str(10 * n), type="１時間最大雨量", unit="mm", refID=str(n))
        for n in range(1, len(rain) + 1)
    )
    kinds = kind("SignificancyPart", risks("大雨浸水危険度", rain)) + kind("PrecipitationPart", *amounts)
    kinds += kind("SignificancyPart", local("陸上", "-" * len(at_sea)), local("海上", at_sea))
    series = element("TimeSeriesInfo", _steps(len(rain)), element("Item", kinds, area(town)))
    title = "気象警報・注意報時系列情報（Ｒ０６）"
    return issue(when, **envelope).report(title, "香川県時系列情報", element("MeteorologicalInfos", series))
