"""The alerting rules, over any storm and any order of arrival."""

from functools import cache

from hypothesis import assume, given
from hypothesis import strategies as st

from pipeline.alerts.scales import Severity
from pipeline.matching.merge import merge
from tests.support.bulletins import MARUGAME, SAKAIDE, TAKAMATSU, at, near, river, summary, warning, weekly
from tests.support.core import State, briefly, read, subscription

TOWNS = (TAKAMATSU, MARUGAME, SAKAIDE)
CODES = {
    "rain": ["", "10", "03", "43", "33"],
    "wind": ["", "15", "13", "05", "02", "35"],
    "other": ["", "14", "20", "14 20"],
}
LATER = at(60)


@cache
def bulletin(group, minute, delay, codes, info_type):
    towns = dict(zip(TOWNS, codes, strict=True))
    return read(warning(group, minute, towns, sent_at=at(minute + delay), info_type=info_type))


@cache
def national(minute, since, codes, listed):
    towns = {town: said for town, said in zip(TOWNS, codes, strict=True) if town in listed}
    return read(summary(minute, towns, since=min(since, minute), within="3920100"))


def described(group):
    codes = st.tuples(*[st.sampled_from(CODES[group])] * len(TOWNS))
    info_type = st.sampled_from(["発表", "発表", "発表", "訂正", "取消"])
    return st.tuples(st.just(group), st.integers(0, 4), st.integers(0, 2), codes, info_type)


storms = st.lists(st.sampled_from(list(CODES)).flatmap(described), min_size=1, max_size=8)
subscriptions = st.builds(
    subscription,
    st.lists(st.sampled_from([*TOWNS, "香川県", "高知県"]), min_size=1, max_size=2),
    min_severity=st.sampled_from(list(Severity)),
    hazards=st.sampled_from([None, ["rain"], ["wind", "fog"]]),
)


def after(storm):
    state = State()
    for each in storm:
        state.take(bulletin(*each), LATER)
    return state


def essentials(alerts):
    return {alert.key: (alert.severity, alert.name, alert.details) for alert in alerts}


@given(storms, st.data())
def test_any_order_and_repetition_ends_in_the_same_state(storm, data):
    repeats = data.draw(st.lists(st.sampled_from(storm), max_size=6))
    one, other = after(storm), after(data.draw(st.permutations(storm + repeats)))
    assert one.in_force() == other.in_force()
    assert {s.slot: s.order for s in one.states.values()} == {s.slot: s.order for s in other.states.values()}


@given(storms)
def test_a_repeat_changes_nothing(storm):
    state = after(storm)
    assert [state.take(bulletin(*each), LATER) for each in storm] == [[]] * len(storm)


@given(storms)
def test_what_stands_is_what_the_newest_bulletin_of_each_group_says(storm):
    storm = list({each[:3]: each for each in storm}.values())  # No two in the same second.
    newest = {each[0]: each for each in sorted(storm, key=lambda each: each[1:3])}
    expected = {
        (town, code)
        for *_, codes, info_type in newest.values()
        for town, said in zip(TOWNS, codes, strict=True)
        for code in said.split()
        if info_type != "取消"
    }
    assert {(alert.area.code, alert.details.code) for alert in after(storm).in_force()} == expected


@given(storms, st.lists(subscriptions, min_size=1, max_size=3))
def test_a_reader_always_knows_what_is_in_force_and_hears_no_end_without_a_beginning(storm, wanted):
    def concerns(alert):
        return any(
            (alert.area.code in each.areas or "370000" in each.areas)
            and alert.hazard in (each.hazards or [alert.hazard])
            and alert.severity.rank >= each.min_severity.rank
            for each in wanted
        )

    state, believed = State(), {}
    for each in storm:
        state.take(bulletin(*each), LATER)
        notification = state.notification(*wanted)
        for change in notification.changes if notification else ():
            if change.of_lift:
                assert change.alert.key not in believed
            elif change.ends:
                assert believed.pop(change.alert.key, None), briefly([change])
            else:
                assert believed.get(change.alert.key) != change.alert
                believed[change.alert.key] = change.alert
        truth = essentials(filter(concerns, state.in_force()))
        assert essentials(filter(concerns, believed.values())) == truth
        if notification:
            assert truth.keys() <= {alert.key for alert in notification.in_force}


@given(storms, storms, subscriptions)
def test_a_merged_message_leaves_the_reader_knowing_what_the_single_ones_would(heard, missed, wanted):
    state, waited = after(heard), []
    for each in missed:
        state.take(bulletin(*each), LATER)
        waited += filter(None, [state.notification(wanted)])
    assume(waited)
    live = {alert.key: alert.summary() for alert in state.in_force()}
    merged = merge(waited, [], live)

    keys = {change.alert.key for notification in waited for change in notification.changes}
    assert sorted(change.alert.key for change in merged.changes) == sorted(keys)
    for change in merged.changes:
        current = live.get(change.alert.key)
        if current and current.severity.rank >= wanted.min_severity.rank:
            assert not (change.ends or change.past) and change.alert.name == current.name
        elif not current:
            assert change.ends or change.past


def ends_alike(readings, data, summed_up):
    repeats = data.draw(st.lists(st.sampled_from(readings), max_size=4))
    states = State(), State()
    for state, order in zip(states, (readings, data.draw(st.permutations(readings + repeats))), strict=True):
        for classified in order:
            state.take(classified, LATER)
    assert summed_up(states[0].in_force()) == summed_up(states[1].in_force())
    assert [states[1].take(classified, LATER) for classified in readings] == [[]] * len(readings)


town_codes = st.tuples(*(st.sampled_from(codes) for codes in CODES.values())).map(" ".join)
summaries = st.builds(
    national,
    st.integers(6, 8) | st.integers(26, 36),
    st.integers(-5, 5),
    st.tuples(*[town_codes] * len(TOWNS)),
    st.just(TOWNS) | st.frozensets(st.sampled_from(TOWNS)),
)


@given(storms, st.lists(summaries, min_size=1, max_size=4), st.data())
def test_any_order_ends_in_the_same_alerts_with_summaries_mixed_in(storm, national_ones, data):
    def overtaken(group, minute, delay, _, info_type):
        """JMA corrects and withdraws only its latest bulletin."""
        later = [other for other in storm if other[0] == group and other[1] > minute]
        return info_type != "発表" and any(other[1] < minute + delay for other in later)

    readings = [bulletin(*each) for each in storm if not overtaken(*each)] + national_ones
    ends_alike(readings, data, lambda alerts: [(alert.key, alert.severity, alert.name) for alert in alerts])


outlooks = st.builds(
    lambda write, minute, ranks, first, area: read(write(minute, ranks, first, area=area)),
    st.sampled_from([weekly, near]),
    st.integers(0, 9),
    st.text("高中-x", min_size=3, max_size=3),
    st.integers(1, 2),
    st.sampled_from(["370000", TAKAMATSU]),
)


@given(st.lists(outlooks, min_size=1, max_size=5, unique_by=lambda classified: classified.sent_at), st.data())
def test_outlooks_end_alike_in_any_order(readings, data):
    ends_alike(readings, data, lambda alerts: [(a.key, a.likelihood, a.reach, a.expires_at) for a in alerts])


floods = st.builds(
    lambda minute, code, towns: read(river(minute, code, *towns)),
    st.integers(0, 9),
    st.sampled_from(["10", "20", "22", "30", "40", "51"]),
    st.sets(st.sampled_from(TOWNS), min_size=1),
)


@given(st.lists(floods, min_size=1, max_size=6, unique_by=lambda classified: classified.sent_at), st.data())
def test_a_river_ends_at_the_same_level_in_any_order_and_reaches_the_newest_bulletins_towns(readings, data):
    newest = {ref for alert in max(readings, key=lambda r: r.sent_at).alerts for ref in alert.reach}
    ends_alike(readings, data, lambda alerts: [(a.severity, a.name, newest - set(a.reach)) for a in alerts])
