"""`haulplan api` and `haulplan worker`: any number of each, on one Postgres and one Redis."""

import socket

import click
import redis

from haulplan_app.cli import service_options as options
from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.observability import heartbeat, logs
from haulplan_app.runtime.environment import checked_settings


@click.command()
@options.host
@options.port
def api(host: str, port: int) -> None:
    """Run one API process, on the servers at HAULPLAN_DATABASE_URL and HAULPLAN_REDIS_URL."""
    settings = checked_settings("database_url", "redis_url")
    logs.configure(settings)
    from haulplan_app.runtime.api import run

    run(settings, host, port)


@click.command()
@click.option("--check", is_flag=True, help="Run nothing; exit 0 if a worker on this machine is alive and connected.")
def worker(check: bool) -> None:
    """Run one worker, on the servers at HAULPLAN_DATABASE_URL and HAULPLAN_REDIS_URL."""
    logs.configure(checked_settings("database_url", "redis_url"))
    if check:
        return _check_worker()
    from haulplan_app.runtime.worker import run

    run()


def _check_worker() -> None:
    try:
        hosts = [name.rpartition(":")[0] for name in heartbeat.live_workers()]
    except redis.RedisError:
        raise CannotRun("Redis does not answer.") from None
    if socket.gethostname() not in hosts:
        raise CannotRun("No worker on this machine has been seen lately.")
