"""Tsunami, on made-up bulletins."""

import itertools

import pytest

from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import at
from tests.support.core import State, read
from tests.support.geohazards import COAST as C
from tests.support.geohazards import tsunami

TOKUSHIMA, TOKYO_BAY, SAGAMI_BAY, YOKOSUKA = "580", "312", "330", "横須賀市"


def heard(*bulletins, areas=T):
    state = State()
    return [", ".join(state.told(areas)).replace(f" {C}", "") for _ in map(state.take, bulletins)]


@pytest.mark.parametrize(
    ("code", "severity"),
    [("71", "info"), ("62", "warning"), ("51", "urgent"), ("52", "emergency"), ("53", "emergency"), ("59", "urgent")],
)
def test_each_grade_has_its_severity_and_an_unknown_one_is_delivered(code, severity):
    classified = read(tsunami(0, {C: code}))
    assert [(alert.severity, alert.level) for alert in classified.alerts] == [(severity, None)]
    assert bool(classified.unknown) == (code == "59")


@pytest.mark.parametrize("code", ["00", "50", "60", "72", "73"])
def test_these_codes_lift_and_two_of_them_say_that_the_sea_still_moves(code):
    state = State(tsunami(0, {C: "51 ３ｍ"}))
    assert state.take(tsunami(9, {C: code})) == [f"lifted tsunami - {C}"] and state.in_force() == []
    assert state.mail(T).subject == "【津波警報】香川県 解除"
    assert ("sea-level changes go on" in state.mail(T, "en").text) == (code in ("72", "73"))


def test_a_new_height_is_news_but_a_missing_one_and_a_repeat_are_not():
    bulletins = tsunami(0, {C: "53 巨大"}), tsunami(1, {C: "52 巨大"}, True), tsunami(2, {C: "52"}, True)
    bulletins += tsunami(3, {C: "52 巨大"}), tsunami(9, {C: "52 １０ｍ超"})
    assert heard(*bulletins) == ["issued tsunami emergency", "", "", "", "updated tsunami emergency"]
    assert (
        State(*bulletins).mail(T, "en").subject == "[Major Tsunami Warning, over 10 m waves] Coast of Kagawa: updated"
    )


def test_a_correction_of_the_height_is_sent_although_information_came_between():
    bulletins = tsunami(0, {C: "53 ５ｍ"}), tsunami(1, {C: "52"}, True, headline="満潮時刻です。")
    assert heard(*bulletins, tsunami(2, {C: "52 １０ｍ"}, info_type="訂正"))[2] == "updated tsunami emergency"


def test_a_new_tsunami_is_announced_although_the_last_ones_lift_was_missed():
    first = tsunami(0, {C: "62 １ｍ"})
    assert heard(first, tsunami(60 * 24 * 60, {C: "62 １ｍ"}, event="B"))[1] == "issued tsunami warning"
    assert heard(first, tsunami(30, {C: "62 １ｍ"}, event="B"), tsunami(24 * 60, {C: "62 １ｍ"}, event="B C"))[1:] == [
        "",
        "",
    ]


def test_a_fall_to_a_forecast_does_not_claim_that_the_advisory_stands():
    text = State(tsunami(0, {C: "62"}), tsunami(9, {C: "71"})).mail(T, "en").text
    assert "advisory or warning for this coast is over" in text and "not been lifted" not in text


def test_omission_ends_a_forecast_in_silence_and_nothing_graver_in_any_order():
    bulletins = tsunami(0, {C: "62", TOKUSHIMA: "71"}), tsunami(9, {SAGAMI_BAY: "60"})
    assert heard(*bulletins, areas="香川県 徳島県")[1] == ""
    for order in itertools.permutations(bulletins):
        assert [alert.area.code for alert in State(*order).in_force(at(10))] == [C]


def test_a_forecast_runs_out_at_its_own_time_although_information_repeats_it():
    state = State(tsunami(0, {C: "71"}, valid_until=at(120)), tsunami(1, {C: "71"}, True))
    assert len(state.in_force(at(119))) == 1 and state.in_force(at(120)) == []


def test_a_withdrawal_cancels_its_own_event_but_that_of_information_changes_nothing():
    first = tsunami(0, {C: "51"}), tsunami(1, {C: "51"}, True, event="A B")
    assert read(tsunami(2, {}, True, info_type="取消")) is None
    assert heard(*first, tsunami(2, {}, event="Z", info_type="取消"))[-1] == ""
    assert heard(*first, tsunami(3, {}, info_type="取消"), first[0])[2:] == ["cancelled tsunami -", ""]


def test_a_town_on_two_coasts_is_not_clear_until_both_are_but_a_coast_hears_only_of_itself():
    state = State(tsunami(0, {TOKYO_BAY: "62 １ｍ", SAGAMI_BAY: "51 ３ｍ"}))
    assert state.told("coast:312") == [f"issued tsunami warning {TOKYO_BAY}"]
    state.take(tsunami(9, {TOKYO_BAY: "60", SAGAMI_BAY: "62 １ｍ"}))
    state.take(tsunami(10, {TOKYO_BAY: "62 １ｍ", SAGAMI_BAY: "62 １ｍ"}))
    state.take(tsunami(20, {TOKYO_BAY: "60", SAGAMI_BAY: "62 １ｍ"}))
    assert state.mail(YOKOSUKA).subject == "【津波注意報】東京湾内湾 解除（相模湾・三浦半島の津波注意報 １ｍは継続中）"


def test_a_coast_that_is_newer_than_the_catalogue_reaches_the_coasts_near_it():
    state = State(tsunami(0, {"599": "51"}))
    assert state.told(T) == ["issued tsunami urgent 599"] and state.told("輪島市") == []
    assert state.classified.unknown == (("area", "coast:599"),)


@pytest.mark.parametrize(
    ("language", "opening"),
    [("ja", "津波による被害が発生します。\n沿岸部"), ("en", "A tsunami will cause damage.\nIf you")],
)
def test_a_warning_that_is_healed_by_information_still_opens_with_the_instruction(language, opening):
    mail = State(tsunami(0, {C: "51 ３ｍ"}, True)).mail(T, language)
    assert mail.text.startswith(opening) and mail.text.count(opening) == 1
    assert mail.html.index(opening) < mail.html.index("<h2")


def test_after_a_resync_a_lift_is_passed_on_once():
    state = State()
    state.resynced = True
    assert state.take(tsunami(9, {C: "73", TOKUSHIMA: "71"})) == [
        f"issued tsunami info {TOKUSHIMA}",
        f"lifted tsunami - {C}",
    ]
    assert state.take(tsunami(10, {C: "73"}, True)) == []


def test_a_correction_that_comes_twice_with_other_spacing_is_sent_once():
    correction = tsunami(5, {C: "51"}, info_type="訂正", headline="訂正します。\nただちに避難。")
    copies = [correction, correction.replace(b"\xe3\x80\x82\n", b"\xe3\x80\x82\n    ")]
    for order in (copies, copies[::-1]):
        assert heard(tsunami(0, {C: "51"}), *order)[1:] == ["corrected tsunami urgent", ""]
