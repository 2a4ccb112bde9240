"""How parts, catch-ups and merged messages read, in each language and each form."""

from html import unescape

import pytest

from pipeline.matching.split import Split, Trim
from pipeline.rendering.theme import Theme
from pipeline.subscriptions.model import Language
from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, rain, warning
from tests.support.core import CATALOGUE, RENDERER, State, subscription

T, M = TAKAMATSU, MARUGAME
JA, EN = Language.JA, Language.EN
THEMES = {language: Theme(language, CATALOGUE) for language in Language}


def told(*bulletins):
    return State(*bulletins).notification(subscription(KAGAWA, min_severity="advisory"))


def trimmed(whole):
    return Split(delivery_id=1, size=1, trim=Trim.OTHER_PLACES).part(whole, CATALOGUE)


def bodies(notification, language):
    """The mail's text and HTML, and the chat message from its longest form to its shortest."""
    mail = RENDERER.mail(notification, language, late=False)
    return [mail.text, unescape(mail.html), *(card.text for card in THEMES[language].cards(notification, "R", False))]


def landslide_and_lift(**fields):
    issue = told(warning("landslide", 90, {M: "49"}, headline="土砂災害に警戒"))
    lift = told(rain(0, {T: "43"}), rain(5, {}, headline="解除します。"))
    return issue.model_copy(update={"changes": issue.changes + lift.changes, **fields})


@pytest.mark.parametrize("left", [{}, {M: "10"}])
@pytest.mark.parametrize(
    ("language", "caveat"),
    [(JA, "この一覧は一部だけです。ほかにも"), (EN, "This list is incomplete. Other warnings")],
)
def test_a_list_that_was_cut_to_its_own_places_is_no_all_clear(language, caveat, left):
    whole = told(rain(0, {T: "33", M: "03"}), rain(1, {T: "33", **left}))
    words = RENDERER.wording(language).words
    for body in [*bodies(trimmed(whole), language), RENDERER._bare(trimmed(whole), language, False).text]:
        assert caveat in body and words["nothing_in_force"] not in body and words["nothing_else"] not in body
    assert not any(caveat in body for body in bodies(whole, language))


@pytest.mark.parametrize(("language", "said"), [(JA, "一部省くか、分けて"), (EN, "shortened copy or one part")])
def test_a_message_that_was_only_trimmed_promises_no_other_part(language, said):
    assert all(said in body for body in bodies(trimmed(told(rain(0, {T: "03"}))), language))


@pytest.mark.parametrize("fields", [{"catch_up": True}, {"merged": 2}])
@pytest.mark.parametrize("language", Language)
def test_each_of_several_headlines_follows_its_bulletins_title_and_time(language, fields):
    notification = landslide_and_lift(**fields)
    landslide, lift = (change.alert.source.title for change in notification.changes)
    first, second = {
        JA: (f"［{landslide} 10日11:30 発表］", f"［{lift} 10日10:05 発表］"),
        EN: (f"[{landslide}, issued 10 Sep 11:30 JST]", f"[{lift}, issued 10 Sep 10:05 JST]"),
    }[language.written_in]
    text, html, chat, *_, shortest = bodies(notification, language)
    for body in (text, html, chat):
        assert body.index(first) < body.index("土砂災害に警戒") < body.index(second) < body.index("解除します。")
    assert f"{first}\n土砂災害に警戒\n" in shortest


@pytest.mark.parametrize("language", Language)
def test_a_single_headline_has_no_label(language):
    heading = RENDERER.wording(language).words["headline"]
    assert f"■ {heading}\n警戒してください。\n" in bodies(told(rain(0, {T: "03"})), language)[0]


@pytest.mark.parametrize(
    ("language", "old", "where"),
    [(JA, "時間がたっている", "10日11:30 発表"), (EN, "may be old", "Issued 10 Sep 11:30")],
)
def test_a_catch_up_says_that_its_changes_may_be_old_and_gives_their_times(language, old, where):
    assert all(old in body and where in body for body in bodies(landslide_and_lift(catch_up=True), language))
