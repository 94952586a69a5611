"""Postgres and Redis as an operator runs them: on loopback ports, with passwords.

They are Debian's programs where those are installed, and otherwise, or if HAULPLAN_TEST_EMBEDDED is set, the embedded.
"""

import os
import secrets
import shutil
import signal
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg
import redis

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.runtime.postgres import EMBEDDED_VERSION, reachable_binaries, unprivileged_account
from haulplan_app.runtime.processes import Child, free_port
from haulplan_app.runtime.redis import find_server
from tests.stack import eventually

POSTGRES = max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None)
REDIS = shutil.which("redis-server", path="/usr/bin:/usr/local/bin")
if os.environ.get("HAULPLAN_TEST_EMBEDDED"):
    POSTGRES = REDIS = None


class SystemServers:
    def __init__(self, folder, packaged_version=None):
        self.logs = folder
        self.password = secrets.token_hex(12)
        self.postgres_port, self.redis_port = free_port(), free_port()
        self._numbers = count()
        account, data = unprivileged_account(), folder / "postgres"
        (folder / "password").write_text(self.password)
        if account:
            for path in (folder, folder / "password"):
                os.chown(path, account.pw_uid, account.pw_gid)

        if POSTGRES and not packaged_version:
            self.programs = POSTGRES.parent
        else:
            self.programs = reachable_binaries(account, folder / "programs", packaged_version or EMBEDDED_VERSION)
        redis_server = Path(REDIS or find_server())
        self.redis_cli = redis_server.with_name(redis_server.name.replace("server", "cli"))

        def program(name, *arguments):
            command = [self.programs / name, "-D", data, *arguments]
            return Child(
                name, command, log=folder / "postgres.log", cwd=folder, user=account, stop_signal=signal.SIGINT
            )

        initdb = program("initdb", "-U", "haulplan", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "-N")
        initdb.start()
        assert initdb.wait(120) == 0, initdb.log_tail()
        self.postgres = program("postgres", "-h", "127.0.0.1", "-p", str(self.postgres_port), "-k", "", "-F")
        options = ["--bind", "127.0.0.1", "--port", str(self.redis_port), "--save", "", "--requirepass", self.password]
        self.redis = Child("redis", [redis_server, *options], log=folder / "redis.log", cwd=folder)

    def database_url(self, name):
        return f"postgresql://haulplan:{self.password}@127.0.0.1:{self.postgres_port}/{name}"

    def redis_url(self, number=0):
        return f"redis://:{self.password}@127.0.0.1:{self.redis_port}/{number}"

    def create_database(self, name):
        with psycopg.connect(self.database_url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.database_url(name)

    def new_urls(self):
        number = next(self._numbers)
        return {"database_url": self.create_database(f"test_{number}"), "redis_url": self.redis_url(number)}

    def start_postgres(self):
        """After a kill it refuses to start until the old backends have gone, so it is tried until it does."""
        eventually(lambda: _started(self.postgres, lambda: psycopg.connect(self.database_url("postgres")).close()))

    def start_redis(self):
        assert _started(self.redis, redis.Redis.from_url(self.redis_url(), retry=None).ping), self.redis.log_tail()


def _started(server, connect):
    def answers():
        try:
            connect()
        except (psycopg.OperationalError, redis.RedisError):
            return False
        return True

    if not server.running:
        server.start()
    try:
        server.wait_until(answers)
    except CannotRun:
        return False
    return True


@contextmanager
def running_system_servers(packaged_version=None):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # not pytest's, which Postgres's account cannot enter
        servers = SystemServers(Path(folder), packaged_version)
        try:
            servers.start_postgres()
            servers.start_redis()
            yield servers
        finally:
            servers.redis.stop()
            servers.postgres.stop()
