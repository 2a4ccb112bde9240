"""The facts that make a warning news although its severity is the same."""

import pytest

from pipeline.demo import compose
from pipeline.demo.markup import element, leaves
from tests.support.bulletins import MARUGAME, summary, warning
from tests.support.bulletins import TAKAMATSU as T
from tests.support.core import State

UPDATED = [f"updated storm_surge emergency {T}"]


def coast(code, *parts, towns="高松市", section="379901"):
    kind = compose.kind(code, element("Addition", leaves(Note="うねり")), element("Property", *parts))
    area = element("Area", leaves(Name="作例湾", Code=section, SubCityList=towns))
    return element("Warning", element("Item", kind, area), type="高潮予報区間")


def local(part, name, *content):
    return element(part, element("Base", element("Local", leaves(AreaName=name), *content)))


def overflow(place):
    return local("EventPart", place, element("Event", leaves(EventName="越流")))


def gauge(name, attention=False):
    said = element("Attention", leaves(Note="氾濫発生")) if attention else leaves(Condition="氾濫発生")
    return local("SignificancyPart", name, said)


def with_coast(raw, section):
    return raw.replace(b"</Body>", section.encode() + b"</Body>")


def surge(when, section):
    return with_coast(warning("storm_surge", when, {T: "38", MARUGAME: "38"}), section)


@pytest.mark.parametrize(
    ("before", "after", "told"),
    [
        (coast("38", overflow("東浜")), coast("38", overflow("東浜"), overflow("西浜")), UPDATED),
        (coast("38", gauge("一号")), coast("38", gauge("一号"), gauge("二号", attention=True)), UPDATED),
        (coast("38", gauge("一号")), coast("38", gauge("一号", attention=True)), []),
        (coast("08"), coast("48"), UPDATED),
        (coast("48"), coast("08"), []),
        (coast("38", overflow("東浜"), overflow("西浜")), coast("38", overflow("西浜")), []),
    ],
    ids=["further overflow", "second gauge", "same gauge", "coast rises", "coast falls", "fewer overflows"],
)
def test_what_is_news_on_a_coast_and_only_for_its_towns(before, after, told):
    assert State(surge(0, before)).take(surge(10, after)) == told


def test_the_summary_heals_a_missed_overflow_once():
    state, section = State(surge(0, coast("38"))), coast("38", overflow("東浜"))
    towns = {T: "38", MARUGAME: "38"}
    assert state.take(with_coast(summary(40, towns), section)) == UPDATED
    assert "氾濫発生" in state.mail(T).subject and "付加事項：うねり" in state.mail(T).text
    assert state.take(with_coast(summary(50, towns), section)) == state.take(surge(55, section)) == []


def test_a_coast_in_the_summary_does_not_reach_a_namesake_in_another_prefecture():
    in_fukui, in_aichi = "1844200", "2344600"
    section = coast("38", overflow("東浜"), towns="美浜町", section="189901")
    state = State(with_coast(summary(0, {in_fukui: "38", in_aichi: "38"}), section))
    assert {alert.area.code: alert.condition for alert in state.in_force()} == {in_fukui: "氾濫発生", in_aichi: None}


def gale(*next_codes):
    return compose.kind("05", element("NextKinds", *(element("NextKind", leaves(Code=code)) for code in next_codes)))


@pytest.mark.parametrize(
    ("before", "after", "news"), [((), ("35",), True), (("35",), ("32",), False), ((), ("02",), False)]
)
def test_it_is_news_once_that_an_emergency_warning_is_likely(before, after, news):
    state = State(warning("wind", 0, {T: gale(*before)}))
    assert bool(state.take(warning("wind", 10, {T: gale(*after)}))) == news
    assert not news or "an Emergency Warning is likely" in state.mail(T, "en").subject


def test_an_addition_that_jma_gives_for_the_town_and_for_a_piece_of_it_is_printed_once():
    swell = element("Addition", leaves(Note="うねり"))
    kind = compose.kind("16", swell, element("Property", local("SignificancyPart", "外海", swell)))
    assert State(warning("wave", 0, {T: kind})).mail(T).text.count("うねり") == 1
