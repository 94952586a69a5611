"""`haulplan serve`: the whole service in one command."""

import os
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

import click
import httpx

from haulplan_app.cli import service_options as options
from haulplan_app.plumbing import suspension
from haulplan_app.plumbing.access.admin import Entrance, prepare_first_fleet
from haulplan_app.plumbing.access.keys import create_sign_in
from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.observability import logs
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.schema import migrate
from haulplan_app.runtime.environment import checked_settings, database_errors_explained, override
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.postgres import Postgres
from haulplan_app.runtime.processes import Child, haulplan_command
from haulplan_app.runtime.redis import Redis
from haulplan_app.runtime.supervisor import Supervisor, supervising


@click.command()
@options.host
@options.port
@options.data
@click.option(
    "--demo", is_flag=True, help="Show a generated fleet, with a trickle of events. Real fleets are untouched."
)
@click.option("--no-open", is_flag=True, help="Do not open the dashboard in a browser.")
def command(host: str, port: int, data: Path, demo: bool, no_open: bool) -> None:
    """Run the API, the dashboard and a worker, until Ctrl-C or SIGTERM.

    Postgres and Redis are embedded, unless HAULPLAN_DATABASE_URL or HAULPLAN_REDIS_URL names another.
    HAULPLAN_API_KEY sets the first key; without it one is made, and shown once.
    """
    settings = checked_settings()
    logs.configure(settings.model_copy(update={"log_format": "text", "log_level": "warning"}))
    folder, url = DataFolder(data), _local_url(host, port)
    with supervising(folder, _say) as supervisor, database_errors_explained():
        _check_port(host, port)
        _start_servers(supervisor, folder)
        migrate(get_settings().database_url)
        with transaction() as session:
            if suspension.resume_given_key(session, settings):
                _say(suspension.GIVEN_KEY_RESUMED)
            given = settings.api_key.get_secret_value() if settings.api_key else None
            entrance = prepare_first_fleet(session, given, demo=demo)
        _introduce(entrance, folder)

        override(ready_needs_worker="true")
        for name, arguments in (("The worker", ["worker"]), ("The API", ["api", f"--host={host}", f"--port={port}"])):
            child = Child(name, haulplan_command(*arguments), log=folder.logs / f"{arguments[0]}.log")
            supervisor.start(child, settings.shutdown_grace_s + 2)
        is_compiling = _is_compiling()
        if is_compiling:
            _say("Compiling the optimizer's kernels, once. Plans wait for that; writes and the dashboard do not.")
        if demo:
            _start_demo(entrance.fleet.id, supervisor)
        _wait_for(supervisor, f"{url}/healthz" if is_compiling else f"{url}/readyz")

        # Piped output may be a log, so it gets a link only where it has just been given the key, or for a demo.
        link = _sign_in_link(entrance, url) if sys.stdout.isatty() or demo or entrance.new_secret else f"{url}/"
        state = "is up" if is_compiling else "is ready"
        _say(f"\nhaulplan {state}. Ctrl-C stops it.\n  Dashboard      {link}\n  API reference  {url}/docs")
        if not no_open and _has_desktop():
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        if is_compiling:
            _wait_for(supervisor, f"{url}/readyz")
            _say("The kernels are compiled, and haulplan is ready to plan.")
        supervisor.watch_until(lambda: False)


def _say(message: str) -> None:
    with suppress(OSError):  # a terminal that has closed must not keep the servers from being stopped
        click.echo(message)


def _local_url(host: str, port: int) -> str:
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"


def _check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise CannotRun(f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host.") from None


def _start_servers(supervisor: Supervisor, folder: DataFolder) -> None:
    for setting, embedded in (("database_url", Postgres), ("redis_url", Redis)):
        if not getattr(get_settings(), setting):
            server = embedded(folder)
            supervisor.start(server.child, 30, server.start)
            override(**{setting: server.url})


def _introduce(entrance: Entrance, folder: DataFolder) -> None:
    _say(f"Fleet {entrance.fleet.name!r}. Data and logs are in {folder.path}")
    if entrance.new_secret:
        _say(f"Its API key, shown only this once:\n  {entrance.new_secret}")
    elif entrance.key is None:
        _say("It has no working manage key. `haulplan key create` makes one; after a restore, see `key resume`.")


def _is_compiling() -> bool:
    from haulplan.startup.warmup import is_compiled  # imported only now, while the children start

    return not is_compiled()


def _start_demo(fleet_id: int, supervisor: Supervisor) -> None:
    from haulplan_app.demo import fill, trickle

    fill(fleet_id)
    stop = threading.Event()
    supervisor.on_stop(stop.set)
    threading.Thread(target=trickle, args=[fleet_id, stop], name="demo", daemon=True).start()


def _wait_for(supervisor: Supervisor, probe: str) -> None:
    def answers() -> bool:
        try:
            return client.get(probe).status_code == HTTPStatus.OK
        except httpx.TransportError:
            return False

    with httpx.Client(trust_env=False) as client:
        supervisor.watch_until(answers)


def _sign_in_link(entrance: Entrance, url: str) -> str:
    """The token is in the fragment, which a browser sends to no server."""
    if entrance.key is None:
        return f"{url}/"
    with transaction() as session:
        return f"{url}/#signin={create_sign_in(session, entrance.key.id)}"


def _has_desktop() -> bool:
    """Without one, `webbrowser` would take over the terminal with a text browser."""
    has_display = sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return sys.stdout.isatty() and bool(has_display)
