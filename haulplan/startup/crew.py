"""Compiling on several cores. numba's compiler holds the GIL, so each core gets a process, and they meet in the cache.

The crew only saves time. Whatever it leaves undone, for whatever reason, the rehearsals compile afterwards.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from haulplan.native.cache import root
from haulplan.native.locks import PATIENCE_S, locked
from haulplan.native.threads import thread_count
from haulplan.startup.catalogue import Entry, read_catalogue

_MOST_MEMBERS = 4  # the longest chain of kernels that call each other is over a quarter of the work
_BACKGROUND = "--background"


def compile_ahead(stages: Sequence[str], *, in_background: bool = False) -> None:
    """Fill the cache with these stages' kernels. In the background, it leaves a core free and gives way to all else.

    A cache has one crew at a time. A caller who is in a hurry and finds one at work returns at once, to work beside it.
    """
    if (folder := root()) is None or not sys.executable or getattr(sys, "frozen", False):
        return
    with locked(folder / "crew.lock", PATIENCE_S if in_background else 0) as is_ours, ExitStack() as stack:
        if not is_ours:
            return
        size = min(max(1, thread_count() - in_background), _MOST_MEMBERS, len(_missing(stages)))
        # With -P and our own path, a member imports what this process has, and nothing from the current folder.
        command = [sys.executable, "-P", "-m", __name__, *stages, *[_BACKGROUND] * in_background]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        quiet = subprocess.DEVNULL
        with suppress(OSError):
            members = [
                stack.enter_context(
                    subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
                )
                for _ in range(size)
            ]
            for member in members:
                member.wait()


def _missing(stages: Sequence[str]) -> list[Entry]:
    return [entry for entry in read_catalogue(stages) if not entry.is_saved()]


def _work(stages: Sequence[str]) -> None:
    """Take the first kernel that nobody has taken, and of those, one that need not wait for a subroutine."""
    waiting = _missing(stages)
    everything = list(waiting)
    while waiting:
        unsaved = {entry.name for entry in everything if not entry.is_saved()}
        entry = next((each for each in waiting if unsaved.isdisjoint(each.calls)), waiting[0])
        waiting.remove(entry)
        if entry.name in unsaved:
            with suppress(Exception):  # the rehearsal meets the same fault, and reports it
                entry.store.compile(entry.signature, patience_s=0)


def _end_with_parent() -> None:
    """The pipe closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if _BACKGROUND in sys.argv and hasattr(os, "nice"):
        os.nice(10)
    _work(sys.argv[1:])
    os._exit(0)  # Python would take a second to free what the compiler has built
