"""Child processes that stop in order and never outlive their parent."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from pwd import struct_passwd

from haulplan_app.plumbing.cannot_run import CannotRun

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def _die_with_parent() -> None:
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


@dataclass
class Child:
    """A process that can be started again and again.

    It leads a process group of its own, so Ctrl-C reaches only the parent, which then stops the API before the
    database. Linux kills it when the thread that started it dies: start it from the main thread.
    """

    name: str
    command: Sequence[str | Path]
    env: Mapping[str, str] | None = None
    log: Path | None = None  # None shares the parent's output
    cwd: Path | None = None
    user: struct_passwd | None = None
    stop_signal: signal.Signals = signal.SIGTERM
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)

    def start(self) -> None:
        with self.log.open("ab") if self.log else nullcontext() as output:
            self.process = subprocess.Popen(
                self.command,
                env=self.env,
                cwd=self.cwd,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                user=self.user.pw_uid if self.user else None,
                group=self.user.pw_gid if self.user else None,
                extra_groups=[] if self.user else None,
                process_group=0,
                preexec_fn=_die_with_parent,
            )

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def send(self, number: signal.Signals) -> None:
        if self.process is not None:
            self.process.send_signal(number)

    def stop(self, grace_s: float = 20) -> None:
        """Ask it to stop, and kill it if it takes longer than `grace_s`."""
        self.send(self.stop_signal)
        self.wait(grace_s)

    def wait(self, grace_s: float) -> int | None:
        """Its exit status, after killing it if it has not ended within `grace_s`."""
        if self.process is None:
            return None
        with suppress(subprocess.TimeoutExpired):
            return self.process.wait(grace_s)
        self.kill()
        return self.process.returncode

    def kill(self) -> None:
        if self.process is not None and self.running:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def wait_until(self, ready: Callable[[], bool], limit_s: float = 120) -> None:
        """Return once `ready()` holds; raise, with the end of the log, if the process dies or time runs out."""
        deadline = time.monotonic() + limit_s
        while not ready():
            if not self.running or time.monotonic() > deadline:
                raise CannotRun(f"{self.name} did not start.{self.log_tail()}")
            time.sleep(0.05)

    def log_tail(self, lines: int = 15) -> str:
        if self.log is None or not self.log.exists():
            return ""
        tail = self.log.read_text(errors="replace").splitlines()[-lines:]
        return f" The end of {self.log}:\n" + "\n".join(tail)


def haulplan_command(*arguments: str | int | Path) -> list[str]:
    """The command line that runs `haulplan` in this interpreter. -P keeps the current folder's modules out of it."""
    return [sys.executable, "-P", "-m", "haulplan_app.cli", *map(str, arguments)]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
