"""The data folder: closed to other users, and used by one server at a time."""

import fcntl
import json
import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.runtime.processes import Child


def package_folder(name: str) -> Path:
    """Where an installed package keeps its files, found without importing it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise CannotRun(f"The package {name} is not installed.")
    return Path(spec.origin).parent


class FolderInUse(CannotRun):
    pass


class DataFolder:
    """Holds `postgres/`, `logs/` and `run`, a link to this run's sockets.

    A socket's path may have only about 100 bytes, so the sockets lie in a new temporary folder, however long the
    data folder's own path is.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().absolute()
        self.logs = self.path / "logs"
        self._link = self.path / "run"
        self._children = self.path / "processes.json"
        self._locks: list[int] = []

    @property
    def run(self) -> Path:
        return self._link.readlink()

    def __enter__(self) -> "DataFolder":
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.logs.mkdir(mode=0o700, exist_ok=True)
            self._lock(self.path)
        except BlockingIOError:
            raise FolderInUse(f"Another haulplan is using {self.path}. Stop it, or choose another --data.") from None
        except OSError as error:
            raise CannotRun(f"Cannot keep data in {self.path}: {error.strerror}. Choose another --data.") from None
        self._clear_last_run()
        run = Path(tempfile.mkdtemp(prefix="haulplan-", dir="/tmp"))
        self._lock(run)  # systemd-tmpfiles leaves a locked folder alone, however old
        self._link.symlink_to(run)
        self.remember([])
        return self

    def __exit__(self, *_: object) -> None:
        self._clear_last_run()
        while self._locks:
            os.close(self._locks.pop())

    def remember(self, children: Iterable[Child]) -> None:
        """Note the running children, so that the next start can end them where the system did not (macOS)."""
        started = {}
        for child in children:
            if child.process is not None and child.running:
                with suppress(psutil.Error):
                    started[child.process.pid] = psutil.Process(child.process.pid).create_time()
        self._children.write_text(json.dumps({"folder": self._identity(), "started": started}))

    def _identity(self) -> list[int]:
        """Tells this folder from a copy of it, whose notes speak of the original's processes."""
        status = self.path.stat()
        return [status.st_dev, status.st_ino]

    def _lock(self, folder: Path) -> None:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(descriptor)
            raise
        self._locks.append(descriptor)

    def _clear_last_run(self) -> None:
        try:
            notes = json.loads(self._children.read_text())
            are_ours = notes["folder"] == self._identity() and self._children.lstat().st_uid == os.geteuid()
        except (OSError, ValueError):
            are_ours = False
        if are_ours:
            for pid, created in notes["started"].items():
                with suppress(psutil.Error):
                    process = psutil.Process(int(pid))
                    if process.create_time() == created:
                        process.kill()
            if self._link.is_symlink() and self.run.name.startswith("haulplan-"):
                shutil.rmtree(self.run, ignore_errors=True)
        if self._link.is_symlink():
            self._link.unlink()
        elif self._link.exists():
            raise CannotRun(f"{self._link} is in the way. Remove it, or choose an empty folder for --data.")
        self._children.unlink(missing_ok=True)
