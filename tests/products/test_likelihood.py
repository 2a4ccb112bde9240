import pytest

from pipeline.demo import compose
from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, day, issue, near, rain, weekly
from tests.support.core import State

ISSUED, UPDATED, LIFTED = f"issued wind outlook {KAGAWA}", f"updated wind outlook {KAGAWA}", f"lifted wind - {KAGAWA}"
DAY = 24 * 60


@pytest.mark.parametrize(
    ("before", "now", "told"),
    [
        ("----", "-0x-", []),
        ("----", "-中--", [ISSUED]),
        ("-中--", "-中--", []),
        ("-中--", "-高--", [UPDATED]),
        ("-高--", "-高中-", [UPDATED]),
        ("-高--", "--中-", [UPDATED]),
        ("-高中-", "-中--", [UPDATED]),
        ("-高高-", "-高中-", []),
        ("-中中-", "-中--", []),
        ("-高--", "----", [LIFTED]),
        ("-高--", "xxxx", []),
    ],
)
def test_a_new_rank_a_rise_and_the_end_of_high_are_news(before, now, told):
    assert State(weekly(0, before)).take(weekly(360, now)) == told


def test_someone_who_follows_only_high_hears_that_it_has_fallen_and_that_this_is_no_lift():
    state = State(weekly(0, "-高--"), weekly(360, "-中--"))
    mail = state.mail(KAGAWA, min_likelihood="high")
    assert mail.subject == "【警報級の可能性［中］（暴風）】香川県 引き下げ"
    assert "16:00 発表" in State(near(0, "高高"), weekly(10, "--中"), near(360, "--")).mail(KAGAWA).text
    assert "解除ではありません" in mail.text and "これまで：警報級の可能性［高］" in mail.text


@pytest.mark.parametrize(
    ("said", "finer", "told"), [("高", "--", [LIFTED]), ("高", "中-", [UPDATED]), ("高", "-高", []), ("中", "--", [])]
)
def test_the_finer_product_takes_back_a_high_aloud_and_a_medium_in_silence(said, finer, told):
    assert State(weekly(0, said)).take(near(60, finer, first=2)) == told


def test_a_day_that_passes_is_no_news_and_no_all_clear():
    state = State(weekly(0, "高中--"))
    assert state.take(weekly(DAY, "中---", first=3)) == []
    assert [alert.likelihood for alert in state.in_force(day(2))] == ["high"]
    assert state.take(weekly(4 * DAY, "----", first=6)) == []
    assert state.in_force() == []


def test_the_overlap_of_the_two_products_makes_no_second_message():
    state = State(weekly(0, "高---"))
    assert state.take(near(1, "--高中")) == []
    assert state.take(weekly(360, "高---")) == []
    assert state.take(near(361, "--高中")) == []
    assert State(near(0, "---高")).take(weekly(1, "高---")) == []


def test_a_forecast_for_part_of_the_prefecture_is_news_only_there():
    state = State(weekly(0, "中---"), near(1, "--高-", area=TAKAMATSU))
    assert (state.told(TAKAMATSU), state.told(MARUGAME)) == ([f"updated wind outlook {TAKAMATSU}"], [])


def test_a_subscription_can_ask_for_high_only():
    state, told = State(), []
    for minute, ranks in enumerate(["中---", "高---", "高中--", "高高--", "----"]):
        state.take(weekly(minute, ranks))
        told.append(state.told(TAKAMATSU, min_likelihood="高"))
    assert told == [[], [UPDATED], [], [UPDATED], [LIFTED]]


def test_whoever_heard_of_high_hears_its_end_though_it_fell_first():
    state = State(weekly(0, "高---"), weekly(1, "中---"), weekly(2, "----"))
    assert state.told(TAKAMATSU, min_likelihood="high") == [LIFTED]


def test_the_hour_before_a_reissues_first_period_neither_hides_a_lift_nor_makes_one():
    for ranks, told in (("高高高-", [LIFTED]), ("高---", [])):
        state = State(near(0, ranks, first=0))
        assert (state.take(near(60, "---", first=0.5)), state.in_force()) == (told, [])


def test_the_finer_product_narrows_the_weekly_one_without_a_message():
    assert State(weekly(0, "中---", subject="雨")).take(near(1, "----", subject="土砂災害")) == []


@pytest.mark.parametrize("rows", [{"大雨": "--中中", "土砂災害": "----"}, {"大雨": "----", "土砂災害": "--中中"}])
def test_the_weekly_rain_is_no_news_beside_either_of_the_finer_products_two(rows):
    state = State()
    finer = (compose.likelihood(issue(minute), day(1), 12, {KAGAWA: rows}) for minute in (0, 360))
    told = [
        state.take(raw) for n, fine in enumerate(finer) for raw in (fine, weekly(360 * n + 1, "中---", subject="雨"))
    ]
    assert list(map(len, told)) == [1, 0, 0, 0]


def test_withdrawing_one_product_leaves_the_other():
    state = State(near(0, "中---"), weekly(1, "----", first=3))
    assert (state.take(weekly(2, "----", first=3, info_type="取消")), len(state.in_force())) == ([], 1)


def test_the_weekly_rain_is_rain_and_landslide_in_one_subject():
    state = State(weekly(0, "-高--", subject="雨"))
    assert state.told(TAKAMATSU, hazards="landslide") == [f"issued landslide outlook {KAGAWA}"]
    assert state.mail(TAKAMATSU).subject == "【警報級の可能性［高］（大雨・土砂災害）】香川県 発表"


@pytest.mark.parametrize(("language", "marks"), [("ja", "高 中 なし － ×"), ("en", "High Mid Off – ×")])
def test_the_grid_keeps_the_five_values_apart(language, marks):
    text = State(weekly(0, "高中0-x")).mail(TAKAMATSU, language).text
    assert [line.split()[-1] for line in text.split("■")[3].splitlines()[2:7]] == marks.split()


def test_a_withdrawal_cancels_it():
    assert State(weekly(0, "高---")).take(weekly(5, "高---", info_type="取消")) == [f"cancelled wind - {KAGAWA}"]


def test_those_who_did_not_ask_for_outlooks_do_not_find_them_listed():
    state = State(weekly(0, "高---"), rain(1, {TAKAMATSU: "03"}))
    assert "警報級" not in state.mail(TAKAMATSU, min_severity="warning").text
