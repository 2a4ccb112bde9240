import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.alerts.order import NEVER, OrderKey, to_second
from pipeline.alerts.state import SlotState
from tests.support.bulletins import at

SUMMARY = {"from_office": False, "summary_fingerprint": "0" * 16}


def key(as_of, sent=None, **fields):
    times = {"as_of": to_second(at(as_of)), "sent_at": to_second(at(as_of if sent is None else sent))}
    return OrderKey(**times | {"from_office": True, "amends": False, "rank": 0} | fields)


@pytest.mark.parametrize(
    ("winner", "loser"),
    [
        pytest.param(key(5), key(0, 9, rank=6), id="the later moment"),
        pytest.param(key(0), key(0, 10, **SUMMARY), id="the office, for the same moment"),
        pytest.param(key(0, 1), key(0), id="the later sending"),
        pytest.param(key(0, amends=True), key(0, rank=6), id="an amendment, within one second"),
        pytest.param(key(0, rank=4), key(0), id="the more severe, within one second"),
        pytest.param(key(5), key(0, 18, amends=True), id="a newer bulletin over an amendment"),
        pytest.param(key(0, 18, amends=True), key(10, 20, **SUMMARY), id="an amendment over an earlier summary"),
        pytest.param(key(20, 30, **SUMMARY), key(0, 18, amends=True), id="a later summary over an amendment"),
        pytest.param(key(10, 20, **SUMMARY), key(0, 18), id="a summary over a bulletin that was only sent late"),
        pytest.param(key(-1, 12), key(5, 11, **SUMMARY), id="a bulletin over a summary that was sent before it"),
        pytest.param(key(0, **SUMMARY), NEVER, id="anything over nothing"),
    ],
)
def test_precedence(winner, loser):
    assert winner.outranks(loser) and not loser.outranks(winner)


fingerprints = st.sampled_from(["0" * 16, "9a" * 8, "f" * 16])
keys = st.just(NEVER) | st.builds(
    lambda as_of, sent, amends, origin, statement: key(as_of, sent, amends=amends, **origin, **statement),
    st.integers(0, 1),
    st.integers(0, 1),
    st.booleans(),
    st.just({})
    | st.fixed_dictionaries(
        {"from_office": st.just(False), "summary_rank": st.sampled_from([9, 10]), "summary_fingerprint": fingerprints}
    ),
    st.sampled_from([{"rank": -1}, {"rank": 0}])
    | st.fixed_dictionaries({"rank": st.integers(1, 6), "fingerprint": fingerprints}),
)


@given(keys, keys)
def test_the_stored_form_reads_back_and_sorts_as_the_key_does(one, other):
    assert OrderKey.parse(str(one)) == one
    assert (str(one) < str(other)) == (one < other)


def test_a_state_is_stored_under_its_released_field_names():
    stored = (
        '{"slot":"warning/wind/3720300","stamp":"20260910T012100 120260910T013500 10",'
        '"beneath":"","told":{"a":{"headline":"1","details":"2"}},"mended":"20260910T013500 120260910T013500 1"}'
    )
    state = SlotState.model_validate_json(stored)
    assert (state.order, state.office_order) == (key(21, 35, amends=True), NEVER)
    assert state.model_dump_json(exclude_defaults=True) == stored
