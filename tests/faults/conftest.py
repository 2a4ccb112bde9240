import pytest

from tests.support.storm import Storm

_ROWS = []


@pytest.fixture
def storm(request, start_service, mailbox, hooks, tmp_path):
    """Parametrised with "embedded" or "cluster"."""
    clustered = request.param == "cluster"
    settings = request.getfixturevalue("cluster") | {"kafka_partitions": 2} if clustered else {}
    made = Storm(start_service, mailbox, hooks, {"database_url": f"sqlite:///{tmp_path}/keiho.db", **settings})
    yield made
    if made.result:
        _ROWS.append((request.function.__doc__, "Kafka, PostgreSQL" if clustered else "inbox, SQLite", *made.result))


def pytest_terminal_summary(terminalreporter):
    if len(_ROWS) > 3:
        terminalreporter.line("| Fault | On | Messages | Repeats | Resumed after |\n|---|---|--:|--:|--:|")
        for fault, stack, messages, repeats, seconds in _ROWS:
            terminalreporter.line(f"| {fault} | {stack} | {messages:,} | {repeats:,} | {seconds:.1f} s |")
