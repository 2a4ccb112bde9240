import asyncio
import gc
import os
import shutil
import uuid
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import jinja2
import pytest
from hypothesis import HealthCheck, settings

from pipeline.service.assembly import Assembly
from pipeline.settings import FixedSettings
from tests.support.command import Service
from tests.support.dmdata import Dmdata
from tests.support.feed import FeedHost
from tests.support.kafka import Kafka
from tests.support.needs import SHARED, missing
from tests.support.postgres import Postgres
from tests.support.push import PushService
from tests.support.receivers import Hooks, Mailbox
from tests.support.rig import Rig

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=80, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Otherwise every full collection of garbage would walk all the imported modules."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(scope="session", autouse=True)
def templates_are_compiled_once():
    compile_, compiled = jinja2.Environment.compile, {}

    def cached(environment, source, name=None, filename=None, *more, **options):
        if more or options or not filename:
            return compile_(environment, source, name, filename, *more, **options)
        if (key := (type(environment), source, name, filename)) not in compiled:
            compiled[key] = compile_(environment, source, name, filename)
        return compiled[key]

    with mock.patch.object(jinja2.Environment, "compile", cached):
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The folders whose tests start real processes go first, so that no worker is left with one of them at the end."""
    first = {"acceptance", "bus", "cli", "demo", "faults", "project", "service", "simulation", "telemetry"}
    first |= {"polling", "web"}
    items.sort(key=lambda item: item.path.parent.name not in first)
    _sample_postgresql(items)


def _sample_postgresql(items):
    """A test with several cases runs them all on SQLite, and the first on PostgreSQL. The rest count as slow."""
    seen = set()
    for item in items:
        if getattr(item, "callspec", None) and item.callspec.params.get("database_kind") == "postgresql":
            if item.function in seen and item.path.parent.name not in ("compat", "store"):
                item.add_marker(pytest.mark.slow)
            seen.add(item.function)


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


def _opened(url):
    """Sets up a store, for tests to copy. That takes longer than many of them do."""

    async def open_once():
        parts = Assembly(FixedSettings.of({"database_url": url}))
        await parts.open_store()
        await parts.close()

    with ThreadPoolExecutor() as pool:  # An event loop may be running in this thread.
        pool.submit(asyncio.run, open_once()).result()
    return url


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return _opened(f"sqlite:///{tmp_path_factory.mktemp('template')}/keiho.db").removeprefix("sqlite:///")


@pytest.fixture(scope="session")
def postgres_template(postgres):
    return _opened(postgres.new_database())


@pytest.fixture(params=["sqlite", "postgresql"])
def database_kind(request):
    return request.param


@pytest.fixture
def empty_database_url(request, database_kind, tmp_path):
    if database_kind == "sqlite":
        return f"sqlite:///{tmp_path}/keiho.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database_url(request, database_kind, tmp_path):
    """A store that has been opened once, on each database in turn."""
    if database_kind == "sqlite":
        return f"sqlite:///{shutil.copy(request.getfixturevalue('sqlite_template'), tmp_path)}"
    return request.getfixturevalue("postgres").new_database(request.getfixturevalue("postgres_template"))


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
async def push_service():
    server = await PushService().start()
    yield server
    await server.stop()


@pytest.fixture
async def host():
    server = await FeedHost().start()
    yield server
    await server.stop()


@pytest.fixture
async def dmdata():
    server = await Dmdata().start()
    yield server
    await server.stop()


@pytest.fixture
async def make_rig(mailbox, hooks, tmp_path, sqlite_template):
    rigs = []

    async def make(database_url=None, **settings):
        if not (database_url or "areas" in settings or (tmp_path / "keiho.db").exists()):
            shutil.copy(sqlite_template, tmp_path)
        database_url = database_url or f"sqlite:///{tmp_path}/keiho.db"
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
