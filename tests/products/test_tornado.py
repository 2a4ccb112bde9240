"""Tornado advisories (竜巻注意情報), which JMA sends in two forms for each event."""

import pytest

from pipeline.base.errors import BulletinError
from pipeline.products import parse_bulletin
from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, at
from tests.support.core import State, read
from tests.support.other_bulletins import TORNADO, TORNADO_WITH_SIGHTING, tornado, without_body

T, M = TAKAMATSU, MARUGAME
FORMS = (TORNADO, TORNADO_WITH_SIGHTING)


def test_the_body_tells_the_advised_towns_from_the_others():
    towns = parse_bulletin(tornado(0, T, spared=[M])).body.towns
    assert [(town.area.code, town.advised) for town in towns] == [(T, True), (M, False)]


@pytest.mark.parametrize("title", FORMS)
def test_either_form_reaches_only_the_advised_towns(title):
    state = State(tornado(0, T, spared=[M], title=title))
    assert (state.told(T), state.told(M)) == ([f"issued tornado advisory {T}"], [])


def test_a_bulletin_that_lists_no_towns_reaches_its_wider_area():
    assert State(tornado(0, KAGAWA, tier="発表細分")).told(M) == [f"issued tornado advisory {KAGAWA}"]


@pytest.mark.parametrize("sighted", [False, True])
@pytest.mark.parametrize("titles", [FORMS, FORMS[::-1]])
def test_the_two_forms_make_one_message_in_either_order(titles, sighted):
    state = State()
    told = [state.take(tornado(0, T, title=title, sighted=sighted, sent_at=at(n))) for n, title in enumerate(titles)]
    assert told == [[f"issued tornado {'warning' if sighted else 'advisory'} {T}"], []]


@pytest.mark.parametrize(("until", "end"), [(45, 45), (None, 70)])
def test_it_ends_at_its_valid_time_or_else_after_seventy_minutes(until, end):
    state = State(tornado(0, T, until=until))
    assert (len(state.in_force(at(end - 1))), state.in_force(at(end))) == (1, [])


def test_a_repeat_sends_nothing_and_an_extension_is_an_update():
    state = State(tornado(0, T, until=70))
    assert state.take(tornado(10, T, until=70)) == []
    assert state.take(tornado(60, T, until=130)) == [f"updated tornado advisory {T}"]
    assert [alert.expires_at for alert in state.in_force()] == [at(130)]


def test_an_advisory_after_the_last_has_run_out_is_new():
    assert State(tornado(0, T, until=70)).take(tornado(80, T, until=150)) == [f"issued tornado advisory {T}"]


def test_a_sighting_is_a_warning_with_a_name_of_its_own():
    state = State(tornado(0, T))
    assert state.mail(T).subject.startswith("【気象防災速報（竜巻注意）】")
    assert state.take(tornado(10, T, sighted=True)) == [f"upgraded tornado warning {T}"]
    assert state.mail(T, min_severity="warning").subject.startswith("【気象防災速報（竜巻目撃）】")


def test_a_town_that_the_next_bulletin_leaves_out_keeps_its_advisory_until_it_runs_out():
    state = State(tornado(0, T, M, until=70), tornado(30, T, spared=[M], until=100))
    assert state.told(M) == []
    assert {alert.area.code: alert.expires_at for alert in state.in_force()} == {T: at(100), M: at(70)}


def test_a_correction_in_both_forms_makes_one_message():
    state = State(*(tornado(0, T, title=title, sighted=True) for title in FORMS))
    corrected = {"headline": "【目撃情報あり】香川県で竜巻が二つ見えました。", "info_type": "訂正", "sighted": True}
    told = [state.take(tornado(0, T, title=title, sent_at=at(5 + n), **corrected)) for n, title in enumerate(FORMS)]
    assert told == [[f"corrected tornado warning {T}"], []]


def test_a_withdrawal_needs_no_body_to_cancel_the_advisory():
    state = State(tornado(0, T))
    assert state.take(without_body(tornado(0, sent_at=at(5), info_type="取消"))) == [f"cancelled tornado - {T}"]
    assert state.in_force() == []


def test_a_bulletin_that_names_no_area_is_refused():
    with pytest.raises(BulletinError, match="names no area"):
        read(tornado(0))


def test_a_town_with_an_unreadable_code_is_reported_and_does_not_cost_the_others():
    classified = read(tornado(0, T, M).replace(M.encode(), b"none"))
    assert [alert.area.code for alert in classified.alerts] == [T]
    assert [code for _, code in classified.unknown] == ["none"]


def test_a_town_that_the_catalogue_lacks_is_reported_and_keeps_its_alert():
    classified = read(tornado(0, T).replace(T.encode(), b"3799900").replace("高松市".encode(), b""))
    assert [(alert.area.code, alert.area.name) for alert in classified.alerts] == [("3799900", "3799900")]
    assert [code for _, code in classified.unknown] == ["3799900"]


def test_the_mail_says_when_the_advisory_ends_and_claims_no_sighting():
    state = State(tornado(0, T, until=70))
    japanese, english = state.mail(T).text, state.mail(T, "en").text
    assert "10日11:10" in japanese and "目撃" not in japanese
    assert "Valid until 10 Sep 11:10 JST" in english and "appears to have occurred" not in english


@pytest.mark.parametrize("title", FORMS)
def test_the_mail_of_either_form_says_where_a_tornado_was_seen(title):
    state = State(tornado(0, T, title=title, sighted=True))
    assert "目撃情報：香川県" in state.mail(T).text
    english = state.mail(T, "en").text
    assert "appears to have occurred" in english and "Sighted in: 香川県" in english


def test_a_sighting_that_the_headline_omits_is_read_from_its_listed_area():
    raw = tornado(0, T, title=TORNADO_WITH_SIGHTING, sighted=True, headline="屋内に入ってください。")
    assert "Sighted in: 香川県" in State(raw).mail(T, "en").text
