"""haulplan among other people's things: their project, their Celery and Redis, their connection pooler."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
import redis
from celery import Celery
from click.testing import CliRunner
from sqlalchemy import text

from haulplan.samples import generate
from haulplan_app.cli import main
from haulplan_app.plumbing.storage.database import consistent_read, transaction
from haulplan_app.runtime.postgres import unprivileged_account
from haulplan_app.runtime.processes import Child, free_port
from tests.faults.writers import Writers
from tests.stack import Stack

PGBOUNCER = shutil.which("pgbouncer", path="/usr/sbin:/usr/bin:/usr/local/bin")
PARAMETERS = "SELECT " + ", ".join(
    f"current_setting('{name}')" for name in ("timezone", "jit", "idle_in_transaction_session_timeout")
)


def test_it_serves_inside_another_project_and_leaves_that_ones_tasks_alone(serve, system_servers, tmp_path):
    project, ours, theirs = tmp_path / "project", system_servers.redis_url(14), system_servers.redis_url(15)
    project.mkdir()
    for module in ("app", "worker", "migrations", "celeryconfig"):
        (project / f"{module}.py").write_text(f"open('ran-{module}', 'w'); raise SystemExit")
    for url in (ours, theirs):
        with Celery(broker=url, set_as_current=False) as billing:
            billing.send_task("billing.invoice")
    shared, other = redis.Redis.from_url(ours), redis.Redis.from_url(theirs)
    their_keys = set(shared.keys())

    serve.child.cwd = project
    serve.child.env |= {
        "PYTHONPATH": f"{project}{os.pathsep}{serve.child.env['PYTHONPATH']}",
        "HAULPLAN_REDIS_URL": ours,
        "CELERY_CONFIG_MODULE": "celeryconfig",
        "DJANGO_SETTINGS_MODULE": "app",
        **{
            f"CELERY_{name}": theirs for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND")
        },
    }
    fleet = serve.fleet(serve.start())
    fleet.api.post("/v1/batch", json=generate(loads=5).document()).raise_for_status()

    assert fleet.planned()["routes"]
    assert (shared.llen("celery"), other.llen("celery"), set(other.keys())) == (1, 1, their_keys)
    assert {key.partition(b":")[0] for key in set(shared.keys()) - their_keys} == {b"haulplan"}
    assert list(project.glob("ran-*")) == []


@pytest.fixture(scope="module")
def pooler_port(system_servers, unavailable):
    """PgBouncer in transaction mode, with so few sessions that every client meets each of them."""
    if not PGBOUNCER:
        unavailable("PgBouncer is missing: apt-get install pgbouncer")
    folder, port = system_servers.logs, free_port()
    (folder / "users").write_text(f'"haulplan" "{system_servers.password}"\n')
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={system_servers.postgres_port}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = scram-sha-256\nauth_file = users\n"
        "pool_mode = transaction\ndefault_pool_size = 4\nserver_round_robin = 1\n"
    )
    for name in ("users", "pgbouncer.ini"):
        (folder / name).chmod(0o644)
    log = folder / "pgbouncer.log"
    pooler = Child("pgbouncer", [PGBOUNCER, "pgbouncer.ini"], log=log, cwd=folder, user=unprivileged_account())
    pooler.start()
    try:
        pooler.wait_until(lambda: "process up" in log.read_text())
        yield port
    finally:
        pooler.kill()


class Pooled:
    def __init__(self, servers, port):
        self._servers, self._port, self.logs = servers, port, servers.logs

    def new_urls(self):
        urls = self._servers.new_urls()
        return urls | {
            "database_url": urls["database_url"].replace(f":{self._servers.postgres_port}/", f":{self._port}/")
        }


def test_it_migrates_writes_streams_and_plans_through_pgbouncer(system_servers, pooler_port):
    with Stack(Pooled(system_servers, pooler_port)) as stack:
        fleet = stack.new_fleet()
        batch = generate(loads=10).document()
        fleet.api.post("/v1/batch", json=batch, headers={"Idempotency-Key": "first"}).raise_for_status()
        with Writers(fleet, stack.urls * 4) as writers:
            writers.make_progress(30)
        writers.check_nothing_is_lost()
        assert set(writers.statuses) == {201}
        streamed = fleet.api.get("/v1/events/stream?timeout_s=0", headers={"Last-Event-ID": "0"})
        assert "event: plan.published" in streamed.text
        assert '"error"' not in stack.logs()


@pytest.mark.parametrize("is_pooled", [False, True], ids=["direct", "pooled"])
def test_our_parameters_hold_in_our_transactions_and_in_nobody_elses(
    system_servers, pooler_port, use_settings, is_pooled
):
    url = (Pooled(system_servers, pooler_port) if is_pooled else system_servers).new_urls()["database_url"]
    use_settings(database_url=url)

    def read(opening):
        with opening() as session:
            return tuple(session.execute(text(f"{PARAMETERS}, current_setting('transaction_isolation')")).one())

    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(read, [transaction, consistent_read] * 20))
    assert found == {("UTC", "off", "2min", "read committed"), ("UTC", "off", "2min", "repeatable read")}
    with psycopg.connect(url, autocommit=True, prepare_threshold=None) as neighbour:
        assert {neighbour.execute(PARAMETERS).fetchone()[1:] for _ in range(8)} == {("on", "0")}


def test_a_backup_through_the_pooler_is_refused(system_servers, pooler_port, use_settings, tmp_path):
    use_settings(**Pooled(system_servers, pooler_port).new_urls())
    result = CliRunner().invoke(main, ["backup", str(tmp_path / "dump")])
    assert (result.exit_code, "connection pooler" in result.output) == (1, True)
