"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import threading
from collections.abc import Callable
from pathlib import Path

from haulplan.model import Problem
from haulplan.native.cache import fingerprint, root
from haulplan.native.pruning import prune

_lock = threading.RLock()
_done: set[str] = set()


def _marker() -> Path | None:
    folder = root()
    return folder and folder / f"compiled-{fingerprint('startup.tiny_problems')}"


def is_compiled() -> bool:
    """Whether this release's kernels are in the cache, so that `warm_up` takes a second rather than minutes."""
    marker = _marker()
    return bool(marker and marker.exists())


def warm_up(problem: Problem | None = None) -> None:
    """Ready the kernels that a problem needs; all of them for None, or if they have yet to be compiled."""
    from haulplan.startup.tiny_problems import REHEARSALS  # here, since asking `is_compiled` should not load numba

    with _lock:
        everything = problem is None or not is_compiled()
        due: list[Callable[[], None]] = []
        for name, (needed_by, rehearse) in REHEARSALS.items():
            if name not in _done and (everything or (problem and needed_by(problem))):
                _done.add(name)  # at once, since a rehearsal plans a problem too
                due.append(rehearse)
        try:
            for rehearse in due:
                rehearse()
        except BaseException:
            _done.clear()
            raise
        if due and (marker := _marker()):
            if everything:
                marker.touch()
            prune(marker)
