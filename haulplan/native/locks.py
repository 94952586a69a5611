"""A lock between processes, so that one compiles a kernel while the others wait for it.

The system frees the lock of a holder that is killed. A process takes a caller's lock before its callee's, and no kernel
calls itself, so no two wait for each other. The lock only saves work: without it, both compile and both are right.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

PATIENCE_S = 300.0  # with a holder that is suspended, say


@contextmanager
def locked(path: Path, patience_s: float = PATIENCE_S) -> Iterator[bool]:
    """Hold the lock at `path`, and yield True. Yields False if another process still has it after `patience_s`."""
    with ExitStack() as stack:
        is_ours = True
        with suppress(OSError):  # a folder that is another user's, or a file system with no locks
            path.parent.mkdir(parents=True, exist_ok=True)
            file, until = stack.enter_context(path.open("ab")), time.monotonic() + patience_s
            while not (is_ours := _take(file)) and time.monotonic() < until:
                time.sleep(0.02)
        yield is_ours


def _take(file: IO[bytes]) -> bool:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True
