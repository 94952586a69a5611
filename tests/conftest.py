"""Fixtures on real servers. Nothing starts, and nothing heavy is imported, until a test asks for it.

In this process, with no worker: `settings`, `application`, `anonymous`, `fleet`, `new_fleet`.
As separate processes, with a worker, on a database of their own: `stack`, `live_fleet`.
"""

import os

import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")

SLOWEST = ("tests/faults/", "tests/dashboard/", "tests/test_docs.py", "tests/contract/", "tests/deployment/")


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no test process is left to finish a long one alone."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOWEST))


@pytest.fixture(scope="session")
def unavailable():
    """Call it with what to install when a test's tool is missing: the test is skipped, but in CI it fails."""

    def give_up(reason):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return give_up


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """The embedded Postgres and Redis. Tests that kill a server start their own."""
    from tests.stack import running_servers

    with running_servers(tmp_path_factory.mktemp("servers"), "--fsync=off") as running:
        yield running


@pytest.fixture(scope="session")
def settings(servers):
    """This process's settings: a database built by the migrations, also found by `get_settings()`."""
    from haulplan_app.plumbing.settings import get_settings
    from haulplan_app.plumbing.storage.schema import migrate

    with pytest.MonkeyPatch.context() as patch:
        for name, value in servers.new_urls().items():
            patch.setenv(f"HAULPLAN_{name.upper()}", value)
        get_settings.cache_clear()
        migrate(get_settings().database_url)
        yield get_settings()
    get_settings.cache_clear()


@pytest.fixture(scope="session")
def application(settings):
    from haulplan_app.web.main import create_app

    return create_app()


@pytest.fixture(scope="session")
def anonymous(application):
    """A client with no key. It holds the application's lifespan open."""
    from starlette.testclient import TestClient

    with TestClient(application) as client:
        yield client


@pytest.fixture(scope="session")
def new_fleet(settings, application, anonymous):
    from starlette.testclient import TestClient

    from tests.stack import create_fleet

    def connect(headers):
        client = TestClient(application, headers=headers)
        client.portal = anonymous.portal  # one event loop for all requests, as in a real server
        return client

    return lambda: create_fleet(settings.database_url, str(anonymous.base_url), connect)


@pytest.fixture
def fleet(new_fleet):
    return new_fleet()


@pytest.fixture
def use_settings(settings, monkeypatch):
    """Call it to change this process's settings for one test: `use_settings(webhook_allow_private=True)`."""
    from haulplan_app.plumbing.settings import get_settings

    def use(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"HAULPLAN_{name.upper()}", str(value))
        get_settings.cache_clear()

    yield use
    monkeypatch.undo()
    get_settings.cache_clear()


@pytest.fixture(scope="session")
def eld_vendors():
    """Where the `stack` finds Samsara and Motive, so that no test reaches a vendor's own address."""
    from tests.eld.vendors import serving

    with serving() as server:
        yield server


@pytest.fixture(scope="session")
def stack(servers, eld_vendors):
    from tests.stack import Stack

    with Stack(servers, webhook_allow_private=True, samsara_url=eld_vendors.url, motive_url=eld_vendors.url) as running:
        yield running


@pytest.fixture
def live_fleet(stack):
    return stack.new_fleet()


@pytest.fixture(scope="module")
def system_servers():
    """Postgres and Redis on ports, Debian's if they are installed: a pair for each module, which may kill them."""
    from tests.system_servers import running_system_servers

    with running_system_servers() as running:
        yield running


@pytest.fixture
def serve(tmp_path):
    """`haulplan serve` on a new data folder, not yet started."""
    from tests.serving import Serve

    serve = Serve(tmp_path)
    yield serve
    serve.child.stop(60)
