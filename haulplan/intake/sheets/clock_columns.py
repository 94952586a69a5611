"""Columns of hours of service: which clock each counts, whether up or down, and in what unit."""

from collections.abc import Iterator, Sequence

from haulplan.intake.cells.numbers import MINUTES, read_minutes
from haulplan.intake.cells.shapes import is_duration
from haulplan.intake.report import BadValue, Choice, shown
from haulplan.intake.sheets.columns import Column
from haulplan.intake.sheets.words import vocabulary

Question = tuple[Column, str, tuple[Choice, ...]]

# A heading may name several, as "Cycle Available On Duty" does. The first listed here is the one that it counts.
_CLOCKS = {
    "cycle": ("cycle", "70", "60", "week"),
    "break": ("break",),
    "drive": ("drive", "driven", "11"),
    "shift": ("shift", "duty", "workday", "work", "worked", "window", "14"),
}
_LEFT = ("left", "available", "until", "to", "in", "balance")
_USED = ("used", "driven", "worked", "elapsed", "spent", "logged", "since", "consumed", "accumulated", "today", "last")
_HOURS = ("hours", "hos", "eld", "clock", "clocks")
_NO_READING = (
    "next", "tomorrow", "yesterday", "start", "started", "end", "date", "status", "violation", "violations", "max",
    "limit", "type", "per", "rate", "pay", "cost", "mile", "km", "distance", "id", "recap", "average", "avg", "off",
    "sleeper", "experience", "years", "score", "engine", "idle", "lifetime", "month", "reset", "split",
)  # fmt: skip
_NO_HOURS = (
    "pto", "vacation", "leave", "sick", "fuel", "capacity", "weight", "pallets", "volume", "range", "percent", "loads",
    "lunch", "open", "opens", "close", "closes", "begin", "finish", "from", "to", "eta", "at", "service", "offset",
)  # fmt: skip
_DUTY_CODES = {("d",): "drive_left", ("dr",): "drive_left", ("on",): "shift_left"}
# The most hours that any preset allows, and what a rested US driver has.
_LONGEST = {"drive": 13, "shift": 16, "break": 8, "cycle": 120}
_FULL = {"drive": (11,), "shift": (14,), "break": (8,), "cycle": (60, 70)}
_UNIT_NAMES = {"min": "minutes", "s": "seconds", "ms": "milliseconds"}


def _sense(column: Column) -> str | None:
    if column.has("left", "available", "until", "balance") or (column.has("break") and column.has(*_LEFT)):
        return "left"
    return "used" if column.has(*_USED) else None


def clock_field(column: Column) -> str | None:
    """The clock that a heading names. Where it does not say which way it counts, `settle_clocks` decides."""
    if column.has(*_NO_READING) or column.mostly("date", "flag", "place"):
        return None
    if column.words in _DUTY_CODES:
        return _DUTY_CODES[column.words] if column.most(is_duration) else None
    clock = next((clock for clock, words in _CLOCKS.items() if column.has(*words)), None)
    clock = "cycle" if column.has("days", "d") and column.has("hours") else clock
    sense, has_durations = _sense(column), column.most(is_duration)
    if clock == "shift" and column.has("total") and sense == "left":
        clock = "cycle"
    if clock is None:
        if not (sense and column.has(*_HOURS) and has_durations):
            return None
        return "hours_left" if sense == "left" else "shift_used"
    is_plain = all(word in vocabulary() or word.isdecimal() for word in column.words)
    if not ((sense and (has_durations or column.has("left"))) or (is_plain and has_durations)):
        return None
    return f"{'co_' * column.has('co', 'codriver', 'partner')}{clock}_{sense or 'left'}"


def _clock(column: Column) -> str:
    return (column.field or "").removeprefix("co_").partition("_")[0]


def _hours(column: Column) -> list[float]:
    hours, unit = [], column.unit if column.unit and column.unit in MINUTES else "h"
    for cell in column.samples:
        try:
            hours.append(read_minutes(cell, "point", unit) / 60)
        except BadValue:
            continue
    return hours


def _answer(label: str, fields: Sequence[tuple[Column, str | None]]) -> Choice:
    return Choice(label, {"columns": {"drivers": {column.heading: field for column, field in fields}}})


def _with_unit(column: Column, field: str) -> str:
    return f"{field}:{column.unit}" if column.unit in MINUTES else field


def settle_clocks(columns: Sequence[Column]) -> Iterator[Question]:
    """Decide what the headings leave open, where the sheet shows it. What it does not show is asked."""
    clocks = [each for each in columns if (each.field or "").endswith(("_left", "_used")) and _clock(each) in _LONGEST]
    for column in clocks:
        if column.unit == "d":  # "cycle_hours_used_8d", or a log's "D"
            column.unit = "min" if column.has("min") else "h"
    totals = [each for each in columns if not each.field and each.has("off", "sleeper") and each.most(is_duration)]
    if len(clocks) == 1 and _clock(clocks[0]) == "break" and not (_sense(clocks[0]) or clocks[0].is_mapped):
        clocks.pop().field = None  # the length of a lunch break
    yield from _settle_unit(clocks)
    vague = [each for each in clocks if not _sense(each) and not each.is_mapped]
    if vague and totals:
        _as_a_log(vague, totals)
    elif vague and (reason := _why_left(vague)):
        for column in vague:
            column.remark = f"is read as hours left, {reason}"
    elif vague:
        yield _used_or_left(vague)
    for column in columns:
        names_a_clock = column.has(*_CLOCKS["cycle"], "days", "d", "shift", "duty", "window", "14")
        if column.field in ("hours_left", "shift_used", "cycle_used") and not (names_a_clock or column.is_mapped):
            yield from _which_clock(column, {_clock(each) for each in clocks})
    known = {_clock(each) for each in columns}
    for column in (each for each in columns if not each.field and _may_be_a_reading(each)):
        is_a_cycle = column.has(*_CLOCKS["cycle"]) or max(_hours(column), default=0) > _LONGEST["shift"]
        if known.isdisjoint(("drive", "hours")) or (is_a_cycle and "cycle" not in known):
            yield _not_understood(column)


def _may_be_a_reading(column: Column) -> bool:
    """By its words, or in any language by cells such as 7:30."""
    is_other = column.has(*_NO_READING) and column.words != ("date", "left")  # "DT Rem" is no date
    if column.is_understood or is_other or not column.most(is_duration):
        return False
    if column.has(*_HOURS, "drive", "driven", "duty", "cycle", "shift"):
        return True
    return not column.has(*_NO_HOURS) and (column.has("left", "used") or column.mostly("time"))


def _settle_unit(clocks: Sequence[Column]) -> Iterator[Question]:
    bare = [each for each in clocks if each.unit not in MINUTES and each.figures]
    is_motive = len(bare) > 2 and all(each.heading.startswith("available_time ") for each in bare)
    shares = sorted(abs(figure) / _LONGEST[_clock(each)] for each in bare for figure in each.figures)
    if not shares or not (is_motive or shares[len(shares) // 2] > 2):
        return
    unit = "s" if is_motive else next((unit for unit in _UNIT_NAMES if shares[-1] * MINUTES[unit] <= 66), "ms")
    if len(bare) == 1:
        [column] = bare
        choices = (_answer(name, [(column, f"{column.field}:{each}")]) for each, name in _UNIT_NAMES.items())
        yield column, "is too large for hours, and names no unit. What does it count?", tuple(choices)
    for column in bare:
        column.unit = unit
        reason = "as Motive sends them" if is_motive else "since the clocks are too large for hours"
        column.remark = f"is read as {_UNIT_NAMES[unit]}, {reason}"


def _as_a_log(vague: Sequence[Column], totals: Sequence[Column]) -> None:
    """A log's totals by duty status: "Off Duty", "Sleeper Berth", "Driving", and "On Duty" for all other work."""
    for column in vague:
        is_other_work = _clock(column) == "shift" and not column.has("shift", "total")
        column.field = "on_duty" if is_other_work else (column.field or "").replace("_left", "_used")
    for column in totals:
        column.set_aside("a log's total, which shows that the clocks beside it are hours used")


def _why_left(vague: Sequence[Column]) -> str | None:
    if all(column.has("clock", "clocks") for column in vague):
        return "as an ELD's clocks count down"
    # A hard day may use all of the driving and all of the shift, but not the cycle to the minute as well.
    has_all = {"drive", "shift", "cycle"} <= set(map(_clock, vague))
    if has_all and all(any(hours in _FULL[_clock(column)] for hours in _hours(column)) for column in vague):
        return "since a rested driver's full clocks are among its cells"
    return None


def _used_or_left(vague: Sequence[Column]) -> Question:
    def answer(sense: str) -> Choice:
        fields = [(each, _with_unit(each, (each.field or "").replace("_left", f"_{sense}"))) for each in vague]
        return _answer(f"hours {sense}", fields)

    others = "".join(f', like "{shown(column.heading)}",' for column in vague[1:2])
    question = f"could{others} be hours used or hours left, and a wrong guess could plan illegal driving. Which is it?"
    return vague[0], question, (answer("used"), answer("left"), _answer("neither", [(each, None) for each in vague]))


def _which_clock(column: Column, taken: set[str]) -> Iterator[Question]:
    """ "Hours Available" or "HOS Used" may be today's, or the cycle's."""
    sense, hours = "left" if column.field == "hours_left" else "used", _hours(column)
    daily, cycle = "hours_left" if sense == "left" else "shift_used", f"cycle_{sense}"
    if max(hours, default=0) > _LONGEST["shift"] or (sense == "left" and taken - {"break"} == {"drive", "shift"}):
        column.field, column.remark = cycle, f"names no clock, and is read as hours {sense} of the cycle"
    elif len(hours) > 2 or column.has("today", "daily") or "cycle" in taken:
        column.field, column.remark = daily, f"names no clock, and is read as hours {sense} today"
    else:
        answers = (("today's", daily), ("the cycle's", cycle))
        choices = (_answer(label, [(column, _with_unit(column, field))]) for label, field in answers)
        yield column, f"does not say of which clock these hours are {sense}. Which is it?", tuple(choices)


def _not_understood(column: Column) -> Question:
    fields = {
        "driving left": "drive_left",
        "driving used": "drive_used",
        "shift left": "shift_left",
        "shift used": "shift_used",
        "cycle left": "cycle_left",
        "cycle used": "cycle_used",
        "no clock": None,
    }
    choices = tuple(_answer(label, [(column, field)]) for label, field in fields.items())
    return (
        column,
        "looks like a clock, and without it a driver could be planned with hours that are gone. What is it?",
        choices,
    )
