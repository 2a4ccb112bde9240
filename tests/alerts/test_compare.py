from pipeline.demo.compose import kind, wind
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, issue, rain, warning
from tests.support.core import State

T = TAKAMATSU


def test_an_alert_is_issued_rises_falls_and_is_lifted():
    state = State()
    told = [state.take(rain(minute, {T: code})) for minute, code in enumerate(["10", "43", "03", ""])]
    assert told == [
        [f"issued rain advisory {T}"],
        [f"upgraded rain urgent {T}"],
        [f"downgraded rain warning {T}"],
        [f"lifted rain - {T}"],
    ]


def test_our_state_decides_and_not_the_bulletins_own_status():
    assert State().take(rain(0, {T: kind("03", status="継続")})) == [f"issued rain warning {T}"]
    assert State().take(rain(0, {T: kind("03", status="解除")})) == []


def test_a_new_figure_or_headline_is_no_news_but_is_remembered():
    state = State(warning("wind", 0, {T: kind("05", wind("北", 陸上=20))}))
    assert state.take(warning("wind", 5, {T: kind("05", wind("北", 陸上=30))}, headline="別の見出し")) == []
    assert state.in_force()[0].details.properties[0].figures["最大風速"][0].quantity.value == 30


def test_snow_joining_a_gale_is_an_update():
    state = State(warning("wind", 0, {T: "05"}))
    assert state.take(warning("wind", 5, {T: kind("05", status="解除") + kind("02")})) == [f"updated wind warning {T}"]


def test_flooding_added_at_level_five_is_an_update_and_its_removal_is_not():
    state = State(warning("storm_surge", 0, {T: "38"}))
    flooding = warning("storm_surge", 5, {T: kind("38", condition="氾濫発生")})
    assert state.take(flooding) == [f"updated storm_surge emergency {T}"]
    assert state.take(warning("storm_surge", 9, {T: "38"})) == []


def test_a_late_bulletin_cannot_revive_what_has_ended():
    assert State(rain(10, {})).take(rain(0, {T: "33"})) == []


def test_warnings_are_ordered_by_report_time_before_sending_time():
    state = State(rain(10, {T: "43"}))
    assert state.take(rain(5, {}, sent_at=at(20), info_type="遅延")) == []
    assert state.take(rain(10, {}, sent_at=at(11))) == [f"lifted rain - {T}"]


def test_within_one_second_the_graver_word_wins():
    assert State(rain(0, {T: "03"})).take(rain(0, {})) == []


def test_another_office_may_stand_in():
    assert State(rain(0, {T: "03"})).take(rain(5, {}, office="代行気象台")) == [f"lifted rain - {T}"]


def test_a_town_that_a_bulletin_leaves_out_or_garbles_stays_as_it_was():
    state = State(rain(0, {T: "03", MARUGAME: "03"}))
    garbled = rain(5, {MARUGAME: "<Kind><Status>発表</Status></Kind>"}).replace(T.encode(), b"")
    assert state.take(garbled) == []
    assert len(state.in_force()) == 2


def test_a_correction_is_told_only_if_it_changes_what_was_sent():
    state = State(rain(0, {T: "03"}))
    assert state.take(rain(0, {T: "03"}, sent_at=at(1), info_type="訂正")) == []
    corrected = rain(0, {T: "03"}, sent_at=at(2), info_type="訂正", headline="正しい見出し")
    assert state.take(corrected) == [f"corrected rain warning {T}"]


def test_correcting_text_that_was_never_sent_is_no_news():
    state = State(rain(0, {T: "03"}), rain(5, {T: "03"}, headline="誤り"))
    assert state.take(rain(5, {T: "03"}, sent_at=at(6), info_type="訂正", headline="正しい見出し")) == []


def test_a_withdrawal_without_a_body_cancels_its_own_unit_only():
    state = State(rain(0, {T: "03"}), warning("wind", 0, {T: "05"}))
    withdrawal = issue(5, info_type="取消").report("気象警報・注意報（Ｒ０６）（大雨）", "香川県大雨警報・注意報", "")
    assert state.take(withdrawal) == [f"cancelled rain - {T}"]
    assert [alert.hazard for alert in state.in_force()] == ["wind"]


def test_a_forgotten_drill_ends_by_itself_and_does_not_silence_the_next():
    state = State(rain(0, {T: "03"}, status="訓練"))
    assert state.take(rain(2 * 24 * 60, {T: "03"}, status="試験")) == [f"issued rain warning {T}"]


def test_the_worst_news_comes_first():
    state = State(rain(0, {T: "33"}))
    assert state.take(rain(5, {MARUGAME: "10", "3720300": "43"})) == [
        "issued rain urgent 3720300",
        f"issued rain advisory {MARUGAME}",
        f"lifted rain - {T}",
    ]


def test_a_withdrawal_without_a_body_keeps_out_the_bulletin_that_it_overtook():
    withdrawal = issue(5, info_type="取消").report("気象警報・注意報（Ｒ０６）（大雨）", "香川県大雨警報・注意報", "")
    assert State(withdrawal).take(rain(0, {T: "03"})) == []


def test_withdrawing_a_lift_takes_back_the_all_clear():
    state = State(rain(0, {T: "03", MARUGAME: "03"}), rain(5, {T: "03"}), rain(10, {}))
    assert state.take(rain(10, {}, sent_at=at(11), info_type="取消")) == [f"cancelled rain - {T}"]
    assert state.mail(T).subject == "【レベル３大雨警報】香川県高松市 解除を取消"
