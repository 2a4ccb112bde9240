import pytest

from pipeline.products import parse_bulletin
from tests.support.bulletins import TAKAMATSU, at
from tests.support.core import State
from tests.support.geohazards import megaquake

DAY = 24 * 60


def heard(*bulletins):
    state = State()
    return [" ".join(state.told(TAKAMATSU)).removesuffix(" 010000") for _ in map(state.take, bulletins)]


@pytest.mark.parametrize(
    ("code", "severity", "days"),
    [("111", "advisory", 7), ("130", "warning", 7), ("120", "urgent", 14), (None, "warning", 7)],
)
def test_each_stage_has_its_severity_and_ends_in_silence(code, severity, days):
    state = State(megaquake(0, code))
    assert [(alert.severity, alert.hazard) for alert in state.in_force(at(days * DAY - 1))] == [
        (severity, "earthquake")
    ]
    assert state.in_force(at(days * DAY)) == []


def test_the_end_of_the_analysis_lifts_and_says_to_stay_prepared():
    state = State(megaquake(0, "111"))
    assert state.take(megaquake(120, "190")) == ["lifted earthquake - 010000"]
    assert "stay prepared" in state.mail(TAKAMATSU, "en").text


def test_a_commentary_is_passed_on_while_the_notice_stands_and_changes_neither_stage_nor_expiry():
    commentary = megaquake(DAY, "210")
    bulletins = megaquake(0, "120"), commentary, commentary
    assert heard(*bulletins, megaquake(15 * DAY, "219")) == [
        "issued earthquake urgent",
        "updated earthquake urgent",
        "",
        "",
    ]
    (alert,) = State(*bulletins).in_force()
    assert (alert.expires_at, alert.details.text, alert.details.stage) == (at(14 * DAY), "11日の本文。", "alert")


def test_a_commentary_does_not_keep_out_a_notice_that_arrives_after_it():
    assert heard(megaquake(0, "111"), megaquake(180, "210"), megaquake(120, "130"))[2] == "upgraded earthquake warning"


def test_the_monthly_commentary_is_of_no_product():
    assert parse_bulletin(megaquake(0, "200")).product is None


def test_only_the_withdrawal_of_the_standing_notice_cancels_it():
    first, second = megaquake(0, "111", event_id="one"), megaquake(120, "130", event_id="two")
    withdrawals = (
        megaquake(130 + n, "111", event_id=event, info_type="取消") for n, event in enumerate(("one", "two"))
    )
    assert heard(first, second, *withdrawals)[2:] == ["", "cancelled earthquake -"]


def test_the_two_regions_are_apart_and_min_intensity_does_not_silence_them():
    state = State(megaquake(0, "130"), megaquake(1, None))
    assert len(state.in_force()) == 2 and state.told(TAKAMATSU) == []
    assert state.told("銚子市", min_intensity="7") == ["issued earthquake warning hokkaido-sanriku"]
    assert state.mail("銚子市").subject == "【北海道・三陸沖後発地震注意情報】北海道～千葉県 発表"
