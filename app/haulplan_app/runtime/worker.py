"""One worker process: Celery, with its beat, the webhook sender and a heartbeat beside it."""

import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import redis
from celery import signals
from celery.beat import Scheduler
from celery.exceptions import SecurityWarning

from haulplan.startup.warmup import is_compiled, warm_up_to_dispatch
from haulplan_app.connections import tending
from haulplan_app.connections.vroom import solving as vroom
from haulplan_app.connections.webhooks import sender
from haulplan_app.planning.roads.store import forget_old_legs
from haulplan_app.plumbing.guards.idempotency import forget_old_requests
from haulplan_app.plumbing.observability import heartbeat
from haulplan_app.plumbing.settings import get_settings

log = logging.getLogger(__name__)

CELERY_MODULE = "haulplan_worker.celery"  # by name: imports run from the worker to the app, never back


def run() -> None:
    """Work until SIGTERM."""
    stop = threading.Event()
    _repeat("webhooks", lambda: sender.run(stop), 1, stop)  # writes go on while kernels compile, so their news does
    log.info("Loading the kernels" if is_compiled() else "Compiling the kernels, once")
    warm_up_to_dispatch()
    os.nice(get_settings().worker_niceness)
    celery = import_module(CELERY_MODULE).app  # Celery's own `find_app` would look in the current folder first

    def schedule() -> None:
        """Every worker has a beat of its own: the periodic tasks do no harm when they come twice."""
        scheduler = Scheduler(celery)
        while not stop.wait(max(0, scheduler.tick())):
            pass

    def on_ready(**_: Any) -> None:
        _repeat("beat", schedule, 1, stop)
        _repeat("heartbeat", heartbeat.beat, heartbeat.EVERY_S, stop)
        _repeat("idempotency", forget_old_requests, 600, stop)
        _repeat("road legs", forget_old_legs, 24 * 3600, stop)
        _repeat("connections", lambda: tending.run(stop), 1, stop)
        for _thread in range(vroom.AT_ONCE):
            _repeat("vroom", lambda: vroom.serve(stop), 1, stop)
        log.info("The worker is ready", extra={"pid": os.getpid()})

    # Celery prints its farewells to stdout, among the log's lines, and warns of root although it unpickles nothing.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    warnings.filterwarnings("ignore", category=SecurityWarning)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # any receiver keeps Celery from replacing ours
    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(lambda **_: stop.set(), weak=False)
    try:
        celery.Worker(quiet=True, redirect_stdouts=False, without_gossip=True, without_mingle=True).start()
    finally:
        with suppress(redis.RedisError):
            heartbeat.leave()


def _repeat(name: str, job: Callable[[], None], every_s: float, stop: threading.Event) -> None:
    """Run `job` again and again in a thread, through any failure. An outage is logged once."""

    def loop() -> None:
        failing = False
        while not stop.is_set():
            try:
                job()
                failing = False
            except Exception as error:
                if not failing:
                    log.warning("A background job failed, and will go on trying", extra={"job": name, "cause": error})
                failing = True
            stop.wait(every_s)

    threading.Thread(target=loop, name=name, daemon=True).start()
