"""Real servers and real haulplan processes, for tests and benchmarks."""

import os
import secrets
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import httpx
from sqlalchemy import NullPool, create_engine
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access import keys as access
from haulplan_app.plumbing.settings import Settings
from haulplan_app.plumbing.storage.schema import migrate
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.postgres import Postgres
from haulplan_app.runtime.processes import Child, free_port, haulplan_command
from haulplan_app.runtime.redis import Redis

ROOT = Path(__file__).parent.parent
SOURCES = [ROOT, ROOT / "app", ROOT / "worker", ROOT / "migrations"]
ROLES = ("read", "dispatch", "manage")
PATIENCE_S = 600  # enough to compile the kernels on a busy machine; only a failing test waits this long


def eventually(holds, limit_s=90, every_s=0.05):
    """The first true value of `holds()`."""
    deadline = time.monotonic() + limit_s
    while not (value := holds()):
        assert time.monotonic() < deadline, f"not true after {limit_s} s"
        time.sleep(every_s)
    return value


def clean_environment(**settings):
    """This process's environment, with no haulplan setting but `settings` (`rate_limit_per_s=0`)."""
    settings = {"worker_niceness": 0} | settings  # or the tests that run beside a worker would starve it
    kept = {name: value for name, value in os.environ.items() if not name.startswith("HAULPLAN_") or "CACHE" in name}
    return (
        kept
        | {"PYTHONPATH": os.pathsep.join(map(str, SOURCES))}
        | {f"HAULPLAN_{name.upper()}": str(v) for name, v in settings.items()}
    )


def is_ready(url):
    try:
        return httpx.get(f"{url}/readyz", trust_env=False, timeout=10).status_code == 200
    except httpx.TransportError:
        return False


@dataclass
class Servers:
    folder: DataFolder
    postgres: Postgres
    redis: Redis
    _numbers: count = field(default_factory=count)

    @property
    def logs(self):
        return self.folder.logs

    def new_urls(self):
        """An empty database and a Redis database to go with it, as settings."""
        number = next(self._numbers)
        database_url = self.postgres.create_database(f"test_{number}")
        return {"database_url": database_url, "redis_url": f"{self.redis.url}?db={number}"}


@contextmanager
def running_servers(path, *postgres_options):
    with DataFolder(path) as folder, ExitStack() as started:
        servers = Servers(folder, Postgres(folder), Redis(folder))
        servers.postgres.child.command += postgres_options
        for server in (servers.postgres, servers.redis):
            started.callback(server.child.stop)
            server.start()
        yield servers


@dataclass
class Fleet:
    """A fleet of a test's own. `fleet.api` calls with its manage key, `fleet.client("read")` with a weaker one."""

    id: object
    name: str
    keys: dict
    url: str
    connect: object  # headers -> an httpx.Client

    def __post_init__(self):
        self._clients = {}

    def client(self, role):
        if role not in self._clients:
            self._clients[role] = self.connect({"Authorization": f"Bearer {self.keys[role]}"})
        return self._clients[role]

    @property
    def api(self):
        return self.client("manage")

    def planned(self, revision=None, limit_s=PATIENCE_S):
        """The latest plan, once it reflects `revision` (by default, every write so far)."""
        revision = revision or self.api.get("/v1/status").json()["revision"]
        eventually(lambda: (self.api.get("/v1/status").json().get("planned_revision") or 0) >= revision, limit_s)
        return self.api.get("/v1/plans/latest").json()

    def close(self):
        for client in self._clients.values():
            client.close()


def create_fleet(database_url, url, connect):
    """Its nightly job is put off, or a run that passes 02:00 would have every fleet's in its way."""
    name = f"fleet-{secrets.token_hex(4)}"
    with Session(create_engine(database_url, poolclass=NullPool)) as session:
        fleet = access.create_fleet(session, name)
        fleet_id, fleet.scheduled_until = fleet.id, datetime.now(UTC) + timedelta(days=1)
        keys = {role: access.create_key(session, fleet_id, role, role)[1] for role in ROLES}
        session.commit()
    return Fleet(fleet_id, name, keys, url, connect)


class Stack:
    """`haulplan api` and `haulplan worker` processes on a new database. Use it in a `with`."""

    def __init__(self, servers, apis=1, workers=1, **settings):
        self.settings = servers.new_urls() | settings
        self.database_url = Settings(database_url=self.settings["database_url"]).database_url
        self.env = clean_environment(**self.settings)
        self._logs = servers.logs / secrets.token_hex(4)
        self._logs.mkdir()
        self._fleets = []
        ports = [free_port() for _ in range(apis)]
        self.urls = [f"http://127.0.0.1:{port}" for port in ports]
        self.url = self.urls[0]
        self.apis = [self.child(f"api-{n}", "api", "--port", port) for n, port in enumerate(ports)]
        self.workers = [self.child(f"worker-{n}", "worker") for n in range(workers)]

    def child(self, name, *arguments):
        return Child(name, haulplan_command(*arguments), env=self.env, log=self._logs / f"{name}.log")

    def __enter__(self):
        try:
            migrate(self.database_url)
            for child in (*self.apis, *self.workers):
                child.start()
            self.wait_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for fleet in self._fleets:
            fleet.close()
        for child in (*self.apis, *self.workers):
            child.kill()

    def wait_ready(self):
        for api, url in zip(self.apis, self.urls, strict=True):
            api.wait_until(lambda url=url: is_ready(url), PATIENCE_S)

    def wait_for_workers(self):
        for worker in self.workers:
            ready = f'"pid": {worker.process.pid}}}'
            worker.wait_until(lambda log=worker.log, ready=ready: ready in log.read_text(), PATIENCE_S)

    def new_fleet(self):
        def connect(headers):
            return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

        self._fleets.append(create_fleet(self.database_url, self.url, connect))
        return self._fleets[-1]

    def logs(self):
        return "".join(path.read_text() for path in sorted(self._logs.iterdir()))
