"""Removes compiled kernels that nothing uses any more. Several releases may share the cache, and run at once."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from haulplan.native.cache import fingerprint, root

KEPT_FOR_S = 30 * 24 * 3600


def prune(*markers: Path) -> None:
    """Note that this release's kernels and `markers` are in use, then remove what no release has used for a month.

    A process that has been running for longer holds its kernels in memory. At worst, a kernel is compiled again.
    """
    if (folder := root()) is None:
        return
    for entry in (*filter(_is_ours, folder.glob("*-*")), *markers):
        _touch(entry)
    # The other folders are for other versions of Python and numba. Markers go first: they vouch for the rest.
    for entry in sorted(folder.parent.glob("*-numba-*/*-*"), key=os.path.isdir):
        with suppress(OSError):  # another process may be doing the same, or the entry may be another user's
            if time.time() - entry.lstat().st_mtime > KEPT_FOR_S:
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()


def _is_ours(entry: Path) -> bool:
    module, _, stamp = entry.name.rpartition("-")
    try:
        return fingerprint(module) == stamp
    except OSError:  # this release has no such module
        return False


def _touch(entry: Path) -> None:
    with suppress(OSError):
        os.utime(entry)
