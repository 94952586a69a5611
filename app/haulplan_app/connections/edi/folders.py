"""The folders through which an EDI gateway hands files over. Only the operator says where they are.

Each move is a rename within one folder tree, and each step can be taken again, so a crash loses and repeats nothing.
"""

import logging
import os
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Select, select

from haulplan.intake.report import IntakeError, shown
from haulplan.intake.x12.envelope import MAX_BYTES
from haulplan_app.connections.edi import receiving
from haulplan_app.connections.edi.tables import EdiFile
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import AWAY, transaction

log = logging.getLogger(__name__)

QUIET_S = 1  # a file that ends in its trailer is taken once it has not changed for this long
UNFINISHED_S = 60  # and any other after this long: an upload to the folder may stall
FILES_A_TURN = 200
_IN_TRANSIT = re.compile(r"^\.|\.(tmp|temp|part|partial|filepart)$", re.IGNORECASE)
_TRAILER = re.compile(rb"IEA\W[0-9]+\W[0-9]+\W*$")


@dataclass(frozen=True)
class Folders:
    inbox: Path
    outbox: Path
    failed: Path
    taken: Path
    """Files from the inbox, while they are read. The gateway may meanwhile use their names again."""
    staged: Path
    """Ours, written whole before the gateway can see them."""

    @classmethod
    def of(cls, fleet_id: int) -> "Folders | None":
        if (root := get_settings().edi_root) is None:
            return None
        return cls(*(root / f"fleet-{fleet_id}" / name for name in ("in", "out", "failed", ".taken", ".staged")))

    def make(self) -> None:
        for folder in vars(self).values():
            folder.mkdir(parents=True, exist_ok=True)


def take_in(fleet_id: int, folders: Folders) -> None:
    """Read the inbox, oldest first. A file that has been read is removed: the fleet's file of interchanges has it."""
    for path in _ready(folders.inbox)[:FILES_A_TURN]:
        with suppress(FileNotFoundError):
            path.rename(folders.taken / f"{time.time_ns()}_{os.fsdecode(os.fsencode(path.name)[:200])}")
    for path in sorted(folders.taken.iterdir()):
        with suppress(FileNotFoundError):
            name, data = shown(path.name.partition("_")[2]), b""
            try:
                data = _read(path)
                receiving.receive(Caller(fleet_id), name, receiving.read_file(name, data))
            except (*AWAY, ApiError, FileNotFoundError):  # no fault of the file's
                raise
            except Exception as error:
                receiving.note_unreadable(fleet_id, name, data or os.fsencode(path.name), _problem(name, error))
                path.rename(folders.failed / path.name)
            else:
                path.unlink()


def _problem(name: str, error: Exception) -> str:
    if isinstance(error, IntakeError):
        return str(error)
    if isinstance(error, OSError):
        return f"{name}: cannot be opened: {error.strerror}"
    log.error("An EDI file could not be read", exc_info=error)
    return f"{name}: could not be read. The service's log has the cause"


def _read(path: Path, *, tail: int = 0) -> bytes:
    """Whoever can write to the inbox must not be able to have another file read, or the reading never end."""
    with open(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - tail) if tail else 0)
        return file.read(MAX_BYTES + 1)


def _ready(inbox: Path) -> list[Path]:
    ready = []
    for entry in list(os.scandir(inbox)):
        if entry.is_file(follow_symlinks=False) and not _IN_TRANSIT.search(entry.name):
            with suppress(OSError):
                changed = entry.stat().st_mtime
                quiet_s = abs(time.time() - changed)
                if quiet_s > UNFINISHED_S or (quiet_s > QUIET_S and _TRAILER.search(_read(Path(entry), tail=100))):
                    ready.append((changed, Path(entry)))
    return [path for _, path in sorted(ready)]


def hand_over(fleet_id: int, folders: Folders) -> None:
    """Put our files in the outbox, each exactly once, although the gateway removes them from it.

    A file is written aside, and only then recorded as staged. So a staged file that is no longer there has been moved.
    """

    def with_status(status: str) -> Select[EdiFile]:
        found = select(EdiFile).filter_by(fleet_id=fleet_id, status=status).order_by(EdiFile.id)
        return found.limit(FILES_A_TURN).with_for_update(skip_locked=True)

    with transaction() as session:
        for file in (queued := session.scalars(with_status("queued")).all()):
            with (folders.staged / file.name).open("wb") as written:
                written.write((file.content or "").encode())
                written.flush()
                os.fsync(written.fileno())
            file.status = "staged"
        if queued:
            _sync(folders.staged)
    with transaction() as session:
        for file in (staged := session.scalars(with_status("staged")).all()):
            if (folders.staged / file.name).exists():
                (folders.staged / file.name).rename(folders.outbox / file.name)
            file.status = "sent"
        if staged:
            _sync(folders.outbox)


def _sync(folder: Path) -> None:
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
