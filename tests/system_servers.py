"""The system's own Postgres and Redis, as Debian packages them, run privately: on loopback ports, with passwords."""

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
from haulplan_app.runtime.postgres import unprivileged_account
from haulplan_app.runtime.processes import Child, free_port
from tests.stack import eventually

MISSING = "the system's servers are missing: apt-get install postgresql redis-server"
POSTGRES = max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None)
REDIS = shutil.which("redis-server", path="/usr/bin:/usr/local/bin")


class SystemServers:
    def __init__(self, folder):
        self.logs = folder
        self.password = secrets.token_hex(12)
        self.postgres_port, self.redis_port = free_port(), free_port()
        self._numbers = count()
        account, data = unprivileged_account(), folder / "postgres"
        (folder / "password").write_text(self.password)
        if account:
            for path in (folder, folder / "password"):
                os.chown(path, account.pw_uid, account.pw_gid)

        def program(name, *arguments):
            command = [POSTGRES.with_name(name), "-D", data, *arguments]
            return Child(
                name, command, log=folder / "postgres.log", cwd=folder, user=account, stop_signal=signal.SIGINT
            )

        initdb = program("initdb", "-U", "haulplan", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "-N")
        initdb.start()
        assert initdb.wait(120) == 0, initdb.log_tail()
        self.postgres = program("postgres", "-h", "127.0.0.1", "-p", str(self.postgres_port), "-k", "")
        options = ["--bind", "127.0.0.1", "--port", str(self.redis_port), "--save", "", "--requirepass", self.password]
        self.redis = Child("redis", [REDIS, *options], log=folder / "redis.log", cwd=folder)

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
def running_system_servers(unavailable):
    if not (POSTGRES and REDIS):
        unavailable(MISSING)
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # not pytest's, which Postgres's account cannot enter
        servers = SystemServers(Path(folder))
        try:
            servers.start_postgres()
            servers.start_redis()
            yield servers
        finally:
            servers.redis.stop()
            servers.postgres.stop()
