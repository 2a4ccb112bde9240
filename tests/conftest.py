import os
import uuid

import pytest
from hypothesis import HealthCheck, settings

from tests.support.command import Service
from tests.support.feed import FeedHost
from tests.support.kafka import Kafka
from tests.support.needs import SHARED, missing
from tests.support.postgres import Postgres
from tests.support.receivers import Hooks, Mailbox
from tests.support.rig import Rig

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The folders whose tests start real processes go first, so that no worker is left with one of them at the end."""
    first = {"acceptance", "bus", "cli", "demo", "faults", "project", "service", "simulation", "telemetry"}
    items.sort(key=lambda item: item.path.parent.name not in first)


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees the developer's settings, or writes in the checkout."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("KEIHO_") or name.lower() == "https_proxy"]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("KEIHO_FEED_URL", "off")


@pytest.fixture(scope="session")
def jma():
    if not (SHARED / "jma").is_dir():
        missing("JMA's samples in ../shared")
    return SHARED / "jma"


@pytest.fixture(scope="session")
def sample(jma):
    def content(pattern):
        (path,) = jma.glob(pattern)
        return path.read_bytes()

    return content


@pytest.fixture(scope="session")
def postgres():
    server = Postgres(durable=False)  # Or a restart would first flush the files of every test's database.
    yield server
    server.remove()


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    broker = Kafka(tmp_path_factory.mktemp("kafka"))
    yield broker
    broker.stop()


@pytest.fixture
def cluster(kafka, postgres):
    """The settings of a Keiho with topics and a database of its own."""
    prefix = f"test-{uuid.uuid4().hex[:8]}"
    return {"kafka_servers": kafka.servers, "kafka_prefix": prefix, "database_url": postgres.new_database()}


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/keiho.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
async def mailbox():
    server = await Mailbox().start()
    yield server
    server.stop()


@pytest.fixture
async def hooks():
    server = await Hooks().start()
    yield server
    await server.stop()


@pytest.fixture
async def host():
    server = await FeedHost().start()
    yield server
    await server.stop()


@pytest.fixture
async def make_rig(mailbox, hooks, tmp_path):
    rigs = []

    async def make(database_url=f"sqlite:///{tmp_path}/keiho.db", **settings):
        rigs.append(Rig(database_url, mailbox, hooks, **settings))
        return await rigs[-1].open()

    yield make
    for rig in rigs:
        await rig.parts.close()


@pytest.fixture
async def rig(make_rig, database_url):
    """On each database in turn."""
    return await make_rig(database_url)


@pytest.fixture
def start_service(mailbox):
    services = []

    def start(*arguments, **settings):
        relay = {"smtp_url": mailbox.url, "mail_from": "Test Relay <keiho@example.test>"}
        services.append(Service(*arguments, **relay | settings))
        return services[-1]

    yield start
    for service in services:
        service.kill()
