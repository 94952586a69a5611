"""Files on disk to a problem."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from haulplan.intake import limits
from haulplan.intake.files.json_text import parse_json
from haulplan.intake.files.text import decode
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import IntakeError, Mistake, Notes, refuse, shown
from haulplan.model import Fault, InvalidProblem, Problem
from haulplan.model.errors import faults_of
from haulplan.places.coordinates import strays

if TYPE_CHECKING:
    from haulplan.intake.draft import Draft


@dataclass(frozen=True)
class ReadOptions:
    flags: dict[str, Any] = field(default_factory=dict)
    """Fields of ImportOptions. They win over the mapping's."""
    mapping: Path | None = None


@dataclass(frozen=True)
class Reading:
    problem: Problem
    notes: list[str] = field(default_factory=list)
    """What was assumed, left unused or skipped."""
    warnings: list[str] = field(default_factory=list)
    """What any plan of this problem must say: where road distances are only estimated."""


def read_problem(paths: Sequence[Path], options: ReadOptions | None = None) -> Reading:
    """Read JSON, CSV, Excel or benchmark files as one problem. Raises IntakeError, which lists every mistake."""
    options = options or ReadOptions()
    files = read_files(paths)
    reading = None if options.flags or options.mapping else _read_clean_json(files)
    if reading is None:
        from haulplan.intake.x12.envelope import is_x12

        draft, problem = draft_problem(files, import_options(options))
        if problem is None:
            raise IntakeError(draft.mistakes, draft.advice())
        if problem.loads and not problem.drivers and (draft.sheets or any(is_x12(data) for _, data in files)):
            cause = "has loads but no drivers. Add a drivers sheet: `haulplan template drivers.csv` writes one"
            if draft.withdrawn["drivers"]:
                cause = "has loads, but every driver is inactive. Say what a status means with --status WORD=active"
            raise refuse(", ".join(name for name, _ in files), cause)
        reading = Reading(problem, draft.account())
    return replace(reading, notes=[*reading.notes, *_near_misses(reading.problem)])


def _near_misses(problem: Problem) -> list[str]:
    """A document's equipment is taken as it is written, so "VAN" on a load is not the drivers' "van"."""

    def folded(name: str) -> str:
        return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).casefold()

    held = {name for driver in problem.drivers for name in driver.capabilities}
    alike = {folded(name): name for name in sorted(held)}
    return [
        f'No driver has "{shown(name)}", which a load requires. Did you mean "{shown(alike[folded(name)])}"?'
        for name in sorted({name for load in problem.loads for name in load.requires} - held)
        if folded(name) in alike
    ]


def read_json(path: Path) -> Any:
    """A JSON file in any encoding."""
    [(name, data)] = read_files([path])
    return parse_json(decode(data, name, None, Notes()), name)


def read_files(paths: Sequence[Path]) -> list[tuple[str, bytes]]:
    files = []
    for path in paths:
        try:
            with Path(path).open("rb") as file:
                files.append((Path(path).name, file.read(limits.MAX_FILE_BYTES + 1)))
        except OSError as error:
            raise refuse(str(path), f"cannot be read: {error.strerror}") from None
        if len(files[-1][1]) > limits.MAX_FILE_BYTES:
            raise refuse(str(path), f"is larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MB")
    return files


def import_options(options: ReadOptions) -> ImportOptions:
    """The saved mapping, if any, under the flags."""
    flags = _validated(options.flags, None)
    return flags.over(_validated(read_json(options.mapping), options.mapping.name)) if options.mapping else flags


def draft_problem(files: Sequence[tuple[str, bytes]], options: ImportOptions) -> tuple["Draft", Problem | None]:
    """All that reading found, and the problem unless a mistake stands in its way."""
    from haulplan.intake.upload import read_upload

    def parse(document: dict[str, Any]) -> Problem | list[Fault]:
        try:
            return Problem.parse(document)
        except InvalidProblem as error:
            return list(error.errors)

    draft = read_upload(files, options)
    return draft, draft.settle(parse)


def _validated(document: object, source: str | None) -> ImportOptions:
    try:
        return ImportOptions.model_validate(document)
    except ValidationError as error:
        faults = faults_of(error.errors(include_url=False), ImportOptions)
    if source is None:
        raise IntakeError(Mistake(fault.detail, "--" + fault.pointer[1:].replace("_", "-")) for fault in faults)
    raise IntakeError(Mistake(fault.detail, source, pointer=fault.pointer) for fault in faults)


def _read_clean_json(files: Sequence[tuple[str, bytes]]) -> Reading | None:
    """The quick way through for one strict UTF-8 document. Anything else is read again with more care."""
    if len(files) == 1 and files[0][1][:100].lstrip().startswith(b"{"):
        with suppress(UnicodeError, IntakeError, ValidationError):
            problem = Problem.model_validate(parse_json(files[0][1].decode(), files[0][0]))
            points = [
                (each.lat, each.lon) for each in problem.locations if each.lat is not None and each.lon is not None
            ]
            return None if strays(points) else Reading(problem)
    return None
