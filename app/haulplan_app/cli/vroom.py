"""A request in VROOM's JSON, where `haulplan solve` is given one."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from haulplan.intake import limits, read_json
from haulplan.model import InvalidDocument
from haulplan_app.cli.files import Refused
from haulplan_app.cli.intake_options import CommandOptions

if TYPE_CHECKING:
    from haulplan.intake.vroom.translation import Solve, Translation


def _may_be_one(path: Path) -> bool:
    """Without parsing it, and without reading a pipe, which can be read only once."""
    if not path.is_file() or path.stat().st_size > limits.MAX_FILE_BYTES:
        return False
    text = path.read_bytes().replace(b"\0", b"")
    return b"{" in text[:100] and b'"vehicles"' in text


def read_request(paths: Sequence[Path], options: CommandOptions) -> "Translation | None":
    """None unless the files are one such request. Raises IntakeError."""
    if len(paths) > 1 or not _may_be_one(paths[0]):
        return None
    from haulplan.intake.vroom.request import VroomError, is_request, parse
    from haulplan.intake.vroom.translation import translate

    if not is_request(document := read_json(paths[0])):
        return None
    roads = None
    if options.roads:
        from haulplan_app.planning.roads.matrix import road_travel_once

        roads = partial(road_travel_once, engine=options.roads[0], url=options.roads[1])
    try:
        return translate(parse(document), roads=roads)
    except VroomError as error:
        raise Refused(f"{paths[0].name}: {error}") from None


def answered(translation: "Translation", solve: "Solve", time_limit: float) -> dict[str, Any]:
    from haulplan.intake.vroom.answer import answer

    began = time.monotonic()
    try:
        plan = translation.planned(solve, time_limit)
    except InvalidDocument as error:
        raise Refused(str(error)) from None
    return answer(translation, plan, solving_s=time.monotonic() - began)


def describe(answer: dict[str, Any]) -> str:
    totals = ", ".join(f"{key} {answer['summary'][key]:,}" for key in ("routes", "unassigned", "cost"))
    return "\n".join([*answer.get("warnings", ()), f"A VROOM request: {totals}."])
