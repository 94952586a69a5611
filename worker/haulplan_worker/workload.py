"""What this worker is at, so that work which can wait gives way to work which cannot."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_WAIT_S = 5


class Jobs:
    """The jobs of one kind that are running in this process."""

    def __init__(self) -> None:
        self._count, self._changed = 0, threading.Condition()

    @contextmanager
    def one(self) -> Iterator[None]:
        with self._changed:
            self._count += 1
        try:
            yield
        finally:
            with self._changed:
                self._count -= 1
                self._changed.notify_all()

    def are_running(self) -> bool:
        return self._count > 0

    def wait_out(self) -> None:
        """A thread that runs Python slows each of another's kernel calls, which must win the interpreter back."""
        with self._changed:
            self._changed.wait_for(lambda: not self._count, _LONGEST_WAIT_S)


answers, optimizations = Jobs(), Jobs()


def spare_the_collector() -> None:
    """A large fleet is a million long-lived objects with no cycles among them, and a full collection walks them all."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 50)
