"""Earthquakes, on made-up bulletins. Kagawa's east holds Takamatsu, and its west Marugame and Sakaide."""

import itertools
from datetime import timedelta

import pytest

from pipeline.demo.compose_geohazards import PRESUMED
from tests.support.bulletins import MARUGAME as M
from tests.support.bulletins import SAKAIDE as S
from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import at
from tests.support.core import State, read
from tests.support.geohazards import EAST, WEST, quake, quake_flash

WITHDRAWAL = {"info_type": "取消"}


def heard(town, *bulletins, **fields):
    state = State()
    return [", ".join(state.told(town, **fields)).replace(f" {town}", "") for _ in map(state.take, bulletins)]


def shaking(state):
    return {(alert.area.code, alert.name) for alert in state.in_force(at(30)) if alert.area.code in (T, M, S)}


@pytest.mark.parametrize(
    ("value", "severity", "name"),
    [
        ("1", "info", "震度１"),
        ("3", "info", "震度３"),
        ("4", "advisory", "震度４"),
        ("5-", "warning", "震度５弱"),
        (PRESUMED, "warning", "震度５弱以上と推定"),
        ("5+", "urgent", "震度５強"),
        ("6-", "emergency", "震度６弱"),
        ("7", "emergency", "震度７"),
    ],
)
def test_each_intensity_has_its_severity_and_no_level(value, severity, name):
    (alert,) = read(quake(4, {T: value})).alerts
    assert (alert.severity, alert.name, alert.level, alert.area.code) == (severity, name, None, T)


def test_a_town_hears_its_subdivisions_value_then_its_own_and_then_only_changes():
    bulletins = quake_flash(1, {EAST: "5-"}), quake_flash(2, {EAST: "5-", WEST: "3"}), quake(4, {T: "5-"})
    bulletins += quake_flash(5, {EAST: "6-"}), quake(9, {T: "5-"}, magnitude=6.3), quake(15, {T: "5+"})
    assert heard(T, *bulletins) == [
        "issued earthquake warning",
        "",
        "updated earthquake warning",
        "",
        "",
        "upgraded earthquake urgent",
    ]


def test_an_omitted_town_follows_its_subdivision_only_if_it_had_that_value():
    assert heard(S, quake_flash(1, {WEST: "4"}), quake(4, {M: "4"}), quake(9, {M: "5+"})) == [
        "issued earthquake advisory",
        "",
        "upgraded earthquake urgent",
    ]
    assert heard(S, quake(4, {M: "6+"})) == [""]
    assert heard(S, quake(4, {M: "4", S: "4"}), quake(9, {M: "4"})) == ["issued earthquake advisory", ""]


def test_a_town_takes_the_worst_of_its_wards_and_five_upper_beats_five_lower():
    (alert,) = read(quake(4, {"0110100": "5+", "0110200": "5-", "0110300": PRESUMED})).alerts
    assert (alert.area.name, alert.name) == ("札幌市", "震度５強")


def test_an_unknown_city_is_counted_and_reaches_nobody():
    classified = read(quake(4, {"3799900": "7", T: "2"}))
    assert ([alert.area.code for alert in classified.alerts], classified.unknown) == ([T], (("area", "3799900"),))


def test_min_intensity_takes_the_place_of_min_severity_and_sees_a_rise_within_one_severity():
    bulletins = quake(4, {T: "3"}), quake(6, {T: "6-"}), quake(9, {T: "7"})
    assert heard(T, *bulletins, min_severity="emergency", min_intensity="3")[0] == "issued earthquake info"
    assert heard(T, *bulletins, min_intensity="7") == ["", "", "updated earthquake emergency"]


def test_a_withdrawal_takes_back_only_what_its_own_type_said():
    first = quake_flash(1, {WEST: "6+"}), quake(4, {M: "5-"})
    assert shaking(State(*first, quake_flash(6, {}, **WITHDRAWAL))) == {(M, "震度５弱")}
    assert heard(M, *first, quake(6, {}, **WITHDRAWAL))[-1] == "cancelled earthquake -"
    assert heard(S, *first, quake(6, {}, **WITHDRAWAL))[1:] == [
        "downgraded earthquake warning",
        "cancelled earthquake -",
    ]
    unrevised = first[0], quake(4, {M: "6+"}), quake(6, {}, **WITHDRAWAL)
    assert shaking(State(*unrevised)) == {(S, "震度６強（地域の最大）")}


def test_a_correction_can_take_a_town_back_and_a_second_copy_of_it_says_nothing():
    correction = quake(9, {T: "4"}, magnitude=6.5, info_type="訂正")
    bulletins = quake(4, {T: "4", M: "5+"}), correction, correction.replace("警戒".encode(), "\n 警戒".encode())
    assert heard(M, *bulletins)[1:] == ["cancelled earthquake -", ""]
    assert heard(T, *bulletins)[1:] == ["corrected earthquake advisory", ""]


@pytest.mark.parametrize(
    "bulletins",
    [
        (quake_flash(1, {WEST: "4"}), quake_flash(2, {WEST: "5-", EAST: "3"}), quake(4, {M: "4"}), quake(9, {S: "5+"})),
        (
            quake_flash(1, {WEST: "7"}),
            quake_flash(3, {}, **WITHDRAWAL),
            quake(4, {M: "3"}),
            quake(5, {}, event="B", **WITHDRAWAL),
        ),
        (quake_flash(1, {WEST: "5-"}), quake(4, {M: "4", S: "5-"}, event="B"), quake(9, {M: "5-"}, event="B")),
    ],
    ids=["growing", "withdrawn", "renamed"],
)
def test_any_order_of_arrival_ends_alike(bulletins):
    ends = {frozenset(shaking(State(*order))) for order in itertools.permutations(bulletins)}
    assert len(ends) == 1 and all(len(end) == len(dict(end)) > 0 for end in ends)


def test_a_quake_whose_id_changes_stays_one_alert():
    bulletins = (
        quake_flash(1, {EAST: "5+"}),
        quake(4, {T: "5-", "3720600": "5+"}, event="B"),
        quake(9, {}, event="B", **WITHDRAWAL),
    )
    assert heard(T, *bulletins) == [
        "issued earthquake urgent",
        "downgraded earthquake warning",
        "cancelled earthquake -",
    ]


@pytest.mark.parametrize(
    "other",
    [
        quake(4, {T: "5+"}, event="B", occurred=at(1)),
        quake(4, {T: "2"}, event="B"),
        quake_flash(2, {EAST: "6+"}, event="B"),
    ],
    ids=["another minute", "far weaker", "a second flash"],
)
def test_another_quake_is_another_alert(other):
    assert heard(T, quake_flash(1, {EAST: "5+"}), other)[1].startswith("issued")


def test_a_stronger_quake_in_the_same_minute_is_never_muted():
    assert heard(T, quake(3, {T: "4"}), quake_flash(4, {EAST: "5-"}, event="B"))[1] == "issued earthquake warning"
    elsewhere = quake(3, {T: "5+", M: "2"}), quake_flash(4, {EAST: "3", WEST: "5+"}, event="B")
    assert heard(M, *elsewhere)[1] == "issued earthquake urgent"
    weaker = quake(3, {T: "4"}), quake_flash(4, {EAST: "3"}, event="B"), quake(5, {T: "3"}, event="B")
    assert heard(T, *weaker)[1:] == ["", "issued earthquake info"]
    mistaken = (
        quake_flash(1, {EAST: "5-"}),
        quake(3, {T: "4"}, event="B"),
        quake(4, {T: "6+"}),
        quake(8, {T: "4"}, event="B"),
    )
    assert heard(T, *mistaken)[2:] == ["issued earthquake emergency", ""]


def test_it_leaves_the_list_in_silence_and_a_late_repeat_does_not_announce_it_again():
    state = State(quake(4, {T: "5-"}))
    assert state.in_force(at(4) + timedelta(hours=6)) == [] != state.in_force(at(3) + timedelta(hours=6))
    assert state.take(quake(8 * 60, {T: "5-"})) == []
    assert State().take(quake(4, {T: "7"}), now=at(8 * 60)) == []


def test_many_towns_are_grouped_by_intensity_and_the_quake_is_described_once():
    state = State(quake_flash(1, {WEST: "5+"}), quake(4, {T: "5+", M: "5+", S: "6-", "3720400": "6+"}))
    mail = state.mail(f"{T} {M} {S} 3720400")
    assert mail.subject == "【震度６強】香川県善通寺市 10日10:00頃の地震 続報 ほか2件"
    headings = [line.split()[1] for line in mail.text.splitlines() if line.startswith("■ 震度")]
    assert headings == ["震度６強", "震度６弱", "震度５強"] and "香川県 高松市、丸亀市" in mail.text
    assert mail.text.count("震源：架空沖、深さ20km、M6.1") == mail.text.count("津波の心配はありません") == 1
    assert all(f"background:{colour}" in mail.html for colour in ("#A50021", "#FF2800", "#FF9900"))


def test_a_flash_says_whose_value_it_is_and_that_it_says_nothing_of_tsunami():
    text = State(quake_flash(1, {EAST: "5+"})).mail(T, "en").text
    assert "highest intensity in the region Eastern Kagawa" in text and "says nothing about tsunami" in text
