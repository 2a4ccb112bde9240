import re

import pytest

from tests.support.bulletins import KAGAWA, MARUGAME, RIVER, SAKAIDE, TAKAMATSU, river
from tests.support.core import State, read

T, M = TAKAMATSU, MARUGAME
DAY = 24 * 60


def test_a_river_rises_falls_to_an_advisory_and_is_lifted():
    state = State()
    told = [state.take(river(minute, code, T)) for minute, code in enumerate(["30", "30", "40", "22", "10"])]
    changes = ["issued flood warning", None, "upgraded flood urgent", "downgraded flood advisory", "lifted flood -"]
    assert told == [[f"{change} {RIVER}"] if change else [] for change in changes]


def test_a_town_that_is_added_hears_of_it_as_new_and_the_others_hear_nothing():
    state = State(river(0, "30", T), river(5, "30", T, M))
    assert (state.told(M), state.told(T), state.told(KAGAWA)) == ([f"issued flood warning {RIVER}"], [], [])


def test_a_town_that_joins_at_a_downgrade_is_not_told_of_a_downgrade():
    state = State(river(0, "40", T), river(5, "22", M))
    assert state.told(M) == [f"issued flood advisory {RIVER}"]
    assert state.told(M, min_severity="warning") == []
    assert state.told(T, min_severity="warning") == [f"downgraded flood advisory {RIVER}"]


def test_the_lift_reaches_every_town_that_was_ever_named_and_the_next_flood_starts_afresh():
    state = State(river(0, "30", T), river(5, "30", M), river(10, "10"))
    assert state.told(T) == state.told(M) == [f"lifted flood - {RIVER}"]
    state.take(river(15, "30", SAKAIDE))
    assert state.told(T) == []


def test_a_follow_up_at_level_five_is_news_for_all_the_sections_towns():
    state = State(river(0, "51", T, M), river(5, "51", M))
    assert state.told(M) == state.told(T) == [f"updated flood emergency {RIVER}"]
    assert state.mail(KAGAWA).subject == "【レベル５氾濫特別警報】香川県架空川（高松市、丸亀市） 更新"


def test_with_no_town_known_it_reaches_the_prefecture():
    assert State(river(0, "30")).told(SAKAIDE) == [f"issued flood warning {RIVER}"]


def test_a_town_can_lie_on_two_rivers():
    state = State(river(0, "40", T), river(0, "30", T, event_id="880000000200"), river(5, "10"))
    assert state.mail(T).subject.endswith("解除（香川県架空川（高松市）のレベル３氾濫警報は継続中）")


def test_a_subject_names_both_the_river_that_is_lifted_and_the_one_that_is_not():
    other = river(0, "40", T, event_id="880000000200").replace("架空川".encode(), "見本川".encode())
    subject = State(river(0, "40", T), other, river(5, "10")).mail(T).subject
    assert re.search("架空川.*解除.*見本川.*継続中", subject), subject


@pytest.mark.parametrize(
    ("headline", "condition"),
    [
        ("《氾濫発生》氾濫が発生　氾濫発生箇所：架空橋（左岸）", "氾濫発生"),
        ("《氾濫切迫》", "氾濫切迫"),
        ("氾濫しているおそれ", "氾濫しているおそれ"),
        ("水位が高い", None),
    ],
)
def test_only_an_overflow_that_jma_reports_is_called_one(headline, condition):
    state = State(river(0, "51", T, headline=headline).replace("氾濫発生情報".encode(), "氾濫特別警報".encode()))
    assert state.in_force()[0].condition == condition
    assert ("氾濫発生" in state.mail(T).subject) == (condition == "氾濫発生")
    assert ("Overflow at: 架空橋（left bank）" in state.mail(T, "en").text) == (condition == "氾濫発生")


def test_a_missed_lift_does_not_silence_the_next_flood():
    assert State(river(0, "30", T)).take(river(3 * DAY, "30", T, serial="1")) == [f"issued flood warning {RIVER}"]
    assert State(river(0, "40", T)).take(river(3 * DAY, "30", T, serial="1")) == [f"issued flood warning {RIVER}"]
    assert State(river(0, "30", T)).take(river(3 * DAY, "20", T, serial="1")) == [f"downgraded flood advisory {RIVER}"]


def test_the_next_flood_replaces_the_old_alert_for_all_who_were_told_of_it():
    state, issued = State(river(0, "51", T), river(3 * DAY, "30", M, serial="1")), [f"issued flood warning {RIVER}"]
    assert state.told(T, min_severity="urgent") == state.told(M) == state.told(KAGAWA) == issued
    assert state.told(M, min_severity="urgent") == []
    assert (state.changes[0].restarts, state.changes[0].previous.severity) == (True, "emergency")
    state.take(river(3 * DAY + 5, "10"))
    assert state.told(T) == state.told(M) == [f"lifted flood - {RIVER}"]


@pytest.mark.parametrize(("name", "severity"), [("氾濫危険情報", "urgent"), ("新しい情報", "warning")])
def test_an_unknown_code_is_read_from_its_name(name, severity):
    raw = river(0, "30", T).replace(b"<Code>30<", b"<Code>77<").replace("レベル３氾濫警報".encode(), name.encode())
    assert ([alert.severity for alert in read(raw).alerts], read(raw).unknown) == ([severity], (("warning", "77"),))


def test_the_message_has_the_water_level_and_only_the_readers_districts():
    text = State(river(0, "30", T, M)).mail(T).text
    assert "浸水のおそれ：高松市（川端、中島）" in text and "丸亀市（川端" not in text
    assert "架空橋  3.50 m 10日10:00  4.25 m 10日11:00" in text and "レベル３避難判断水位 4.00 m" in text
