"""Keeps the processes of `haulplan serve` running, and stops them in order."""

import shutil
import signal
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NoReturn

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.settings import MIB
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.processes import Child

MOST_RESTARTS, STEADY_S = 8, 120  # in a row; a child that has run for this long starts a new count
LARGEST_LOG = 50 * MIB
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stop(BaseException):
    pass


class Supervisor:
    def __init__(self, folder: DataFolder, stops: ExitStack, say: Callable[[str], None]) -> None:
        self._folder, self._stops, self._say = folder, stops, say
        self._children: list[tuple[Child, Callable[[], None]]] = []
        self._deaths: dict[str, list[float]] = defaultdict(list)

    def start(self, child: Child, grace_s: float, start: Callable[[], None] | None = None) -> None:
        """Start a child. It is stopped before those that were started before it."""
        start = start or child.start
        self._stops.callback(child.stop, grace_s)
        self._children.append((child, start))
        start()
        self._remember()

    def on_stop(self, callback: Callable[[], None]) -> None:
        self._stops.callback(callback)

    def watch_until(self, done: Callable[[], bool]) -> None:
        while not done():
            for child, start in self._children:
                if not child.running:
                    self._restart(child, start)
                _rotate_log(child)
            time.sleep(0.2)

    def _restart(self, child: Child, start: Callable[[], None]) -> None:
        now = time.monotonic()
        deaths = self._deaths[child.name]
        if deaths and now - deaths[-1] > STEADY_S:
            deaths.clear()
        deaths.append(now)
        if len(deaths) > MOST_RESTARTS:
            raise CannotRun(f"{child.name} keeps stopping.{child.log_tail()}")
        self._say(f"{child.name} stopped with status {child.wait(0)}, and is starting again. See {child.log}")
        start()
        self._remember()

    def _remember(self) -> None:
        self._folder.remember(child for child, _ in self._children)


def _rotate_log(child: Child) -> None:
    """Keep one older file. The child has the log open for appending, so it is copied and emptied, not moved."""
    if child.log and child.log.exists() and child.log.stat().st_size > LARGEST_LOG:
        shutil.copyfile(child.log, child.log.with_suffix(".log.1"))
        child.log.write_bytes(b"")


def _ignore_signals() -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _raise_stop(*_: object) -> NoReturn:
    _ignore_signals()  # a second Ctrl-C must not cut the orderly stop short
    raise _Stop


@contextmanager
def supervising(folder: DataFolder, say: Callable[[str], None]) -> Iterator[Supervisor]:
    """SIGTERM or Ctrl-C ends the block, at any point in it, and all that it started."""
    with folder, ExitStack() as stops:
        try:
            for number in _STOP_SIGNALS:
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                    signal.signal(number, _raise_stop)
            yield Supervisor(folder, stops, say)
        except _Stop:
            say("Stopping.")
        finally:
            _ignore_signals()
