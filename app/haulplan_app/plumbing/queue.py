"""Wake-up calls to the workers. A message carries nothing that matters: the sweeper makes up for a lost one."""

import logging
import os
import threading
import time
from functools import cache
from typing import Any

from celery import Celery

from haulplan_app.plumbing.settings import Settings, get_settings

QUEUE = "queue"  # in Redis, like every key of ours, it stands behind the settings' `redis_prefix`
PLAN = "haulplan.plan"
OPTIMIZE = "haulplan.optimize"
PROVE = "haulplan.prove"
# However fast a fleet is written to, a process sends it one message in this time.
PAUSE_S = 0.1

log = logging.getLogger(__name__)


def new_celery(settings: Settings, **transport_options: Any) -> Celery:
    """A Celery that shares nothing with another application's, on the same Redis or in the same environment."""
    # Celery reads its variables at each use, and they outrank any argument, so this process must not have them.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    celery = Celery(
        "haulplan", broker=settings.broker_url, set_as_current=False, fixups=[]
    )  # the one fixup is Django's
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        broker_transport_options={"global_keyprefix": settings.redis_prefix, **transport_options},
    )
    return celery


@cache
def _client(settings: Settings) -> Celery:
    return new_celery(settings, socket_timeout=2, socket_connect_timeout=2, max_retries=0)


class _Caller:
    """Sends from a thread of its own, so that a slow or absent Redis never delays a write."""

    def __init__(self) -> None:
        self._pending: set[tuple[Settings, str, int]] = set()
        self._arrived = threading.Condition()
        self._thread: threading.Thread | None = None
        self._failing = False

    def add(self, task: str, fleet_id: int) -> None:
        with self._arrived:
            self._pending.add((get_settings(), task, fleet_id))
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, name="wake", daemon=True)
                self._thread.start()
            self._arrived.notify()

    def _run(self) -> None:
        while True:
            with self._arrived:
                self._arrived.wait_for(lambda: self._pending)
                calls, self._pending = self._pending, set()
            try:
                for settings, task, fleet_id in calls:
                    _client(settings).send_task(task, args=[fleet_id], retry=False, ignore_result=True, expires=60)
                self._failing = False
            except Exception as error:
                if not self._failing:
                    log.warning("Cannot reach Redis (%s); plans catch up once it is back.", type(error).__name__)
                self._failing = True
            time.sleep(PAUSE_S)


_caller = _Caller()


def wake(fleet_id: int, task: str = PLAN) -> None:
    """Ask for a worker to look at this fleet. It returns at once and never fails."""
    _caller.add(task, fleet_id)
