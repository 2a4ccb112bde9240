"""A town's timeline: what is worked out from it, and where that is shown."""

import pytest

from pipeline.alerts.scales import Hazard, Severity
from tests.support.bulletins import MARUGAME, at, rain, summary
from tests.support.bulletins import TAKAMATSU as T
from tests.support.core import RENDERER, State, read
from tests.support.forecasts import timeline


def course(letters, now=0, in_force=None):
    (statement,) = read(timeline(0, letters)).statements
    found = statement.timeline.course(Hazard.RAIN, at(now), in_force)
    return found and RENDERER.wording("en").course(found)


@pytest.mark.parametrize(
    ("letters", "said"),
    [
        (
            "-2443-",
            "15-21h (Level 4 equivalent); easing from 10 Sep 21:00 JST; below advisory class from 11 Sep 00:00 JST",
        ),
        ("3-3-", "09-12h; Thu 10, 15-18h (Level 3 equivalent); below advisory class from 10 Sep 18:00 JST"),
        ("-33", "12-18h (Level 3 equivalent); no easing is forecast"),
        ("-3??", "12-15h (Level 3 equivalent); no easing is forecast"),
    ],
)
def test_it_says_when_the_risk_is_worst_and_when_it_eases(letters, said):
    assert course(letters) == f"worst on Thu 10, {said}"


def test_hours_that_have_passed_do_not_count_and_a_forecast_below_the_warning_is_not_used():
    assert course("4--", now=120) is None and course("33-", in_force=Severity.URGENT) is None
    assert course("33-", in_force=Severity.WARNING)


def test_it_changes_no_alert():
    state = State(rain(0, {T: "43"}))
    assert state.take(timeline(5, "---")) == state.take(timeline(10, "555")) == []
    assert [alert.severity for alert in state.in_force()] == ["urgent"]


async def test_a_warning_carries_the_newest_timeline_of_its_own_town(make_rig, hooks):
    rig = await make_rig()
    await rig.subscribe(rig.hook("both", f"{T} {MARUGAME}"))
    await rig.play(timeline(0, "-34-"), timeline(-300, "5555"), rain(5, {T: "03", MARUGAME: "03"}))
    await rig.play(timeline(10, "-", info_type="取消"), rain(15, {T: "43", MARUGAME: "03"}))
    first, second = (call.data["changes"] for call in hooks.calls)
    assert [change.get("course", {}).get("calm_at") for change in first] == ["2026-09-10T18:00:00+09:00", None]
    assert "course" not in second[0]


async def test_the_page_and_the_api_show_it_until_it_is_old_or_overtaken(make_rig):
    rig = await make_rig()
    await rig.process(summary(0, {}), timeline(1, "-34-", at_sea="22?-"))
    async with rig.serving() as client:
        (item,) = (await client.get("/api/v1/areas/香川県/timeline")).json["items"]
        assert [(each["hazard"], each["peak"]) for each in item["courses"]] == [("rain", 4), ("wind", 2)]
        assert [step["value"] for step in item["amounts"][0]["steps"]] == [10, 20, 30, 40]
        assert (await client.get("/api/v1/areas/全国/timeline")).status == 422
        page = (await client.get(f"/areas/{T}?lang=ja")).text
        assert "最も危険なのは10日(木)15-18時（レベル4相当）" in page and '<td class="urgent">危</td>' in page
        await rig.process(rain(2, {T: "33"}))
        page = (await client.get(f"/areas/{T}?lang=ja")).text
        assert "大雨は、この予報より高い" in page and "15-18時（レベル4相当）" not in page
        assert page.index("レベル５大雨特別警報") < page.index("10日10:02 発表") < page.index("命の危険")
        await rig.process(summary(14 * 60, {}))
        assert (await client.get(f"/api/v1/areas/{T}/timeline")).json["items"] == []
