"""The stop that a column belongs to when its heading names none: "ST" after "Origin", or "City" in a list of stops."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from haulplan.intake.options import Kind
from haulplan.intake.sheets.columns import BY_CELLS, BY_NEIGHBOUR, BY_PART, Candidate, Column
from haulplan.intake.sheets.fields import field_named
from haulplan.intake.sheets.fitting import bears_out, holds_places, may_hold
from haulplan.intake.sheets.headings import names_another_thing, stop_parts
from haulplan.intake.sheets.shared_fields import TIMES
from haulplan.intake.sheets.words import Words

WHERE = ("place", "city", "zip", "lat", "point")
_ENDS = ("pickup", "delivery")
_NAMED_ENDS = {"pickup": ("pickup", "origin", "shipper"), "delivery": ("delivery", "drop", "destination", "consignee")}
_WHEN = {"date", "day", "time"}
_LANE = re.compile(r">|→|[A-Z]{2} (to|-) ")
_FOR_THE_ROW = ("timezone", "country")


def has_times(role: str | None, fields: Iterable[str]) -> bool:
    return not {f"{role}.{part}" for part in TIMES}.isdisjoint(fields)


def _best(columns: Sequence[Column]) -> set[str]:
    return {min(column.candidates)[1] for column in columns if column.candidates}


def _placed(columns: Sequence[Column]) -> set[str]:
    """The roles that have a place. A firm's name counts where the town follows it in the cell."""
    firms = _best([column for column in columns if column.mostly("place")])
    where = (name.partition(".") for name in _best(columns) if name.partition(".")[2] in WHERE or name in firms)
    return {role for role, dot, _ in where if dot} | (set(_ENDS) if "lane" in _best(columns) else set())


def place_by_position(kind: Kind, columns: Sequence[Column]) -> None:
    if kind == "drivers":
        _drivers_places(columns)
    elif kind == "loads":
        _loads_places(columns)
        _dates_by_cells(columns)
    elif kind == "arcs":
        last = None
        for column in columns:
            column.candidates = column.candidates or _parts(kind, column, last)
            last = _role(column)
    _states_and_phones_by_cells(columns)


def _states_and_phones_by_cells(columns: Sequence[Column]) -> None:
    """Under any heading, states just after a town are its state, and phone numbers in a stop's name are its phone."""
    for position, column in enumerate(columns):
        if column.candidates or not column.samples:
            continue
        before = _best(columns[max(0, position - 2) : position])
        if column.mostly("state") and not names_another_thing(column.words):
            states = (name.replace(".city", ".state") for name in before if name.endswith(".city"))
            column.candidates = [(BY_CELLS, name) for name in states]
        elif column.mostly("phone") and not column.has("fax", "driver"):
            roles = (role for role, words in _NAMED_ENDS.items() if column.has(*words))
            column.candidates = [(BY_CELLS, f"{role}.phone") for role in roles if role in _placed(columns)]


def _role(column: Column) -> str | None:
    role, dot, _ = min(column.candidates)[1].partition(".") if column.candidates else ("", "", "")
    return role if dot else None


def _parts(kind: Kind, column: Column, role: str | None) -> list[Candidate]:
    if role is None or column.words == ("id",):
        return []
    plain = role.rstrip("0123456789")
    found = [(BY_NEIGHBOUR + rank, f"{role}.{part}") for rank, part in stop_parts(kind, plain, column.words)]
    if found:
        rivals = {about.holds for _, name in found if (about := field_named(kind, name))}
        return [(rank, name) for rank, name in found if may_hold(kind, name, column, set(rivals))]
    found = [(BY_PART + rank, f"{role}.{part}") for rank, part in stop_parts(kind, plain, column.words, partial=True)]
    return [(rank, name) for rank, name in found if bears_out(kind, name, column)]


def _unclaimed(kind: Kind, columns: Sequence[Column], role: str) -> list[Column]:
    """The columns whose headings say nothing either for a field or against one."""
    free = (each for each in columns if not each.candidates and not names_another_thing(each.words))
    return [each for each in free if not _parts(kind, each, role)]


def _drivers_places(columns: Sequence[Column]) -> None:
    has_start, last = "start" in _placed(columns), None
    for column in columns:
        if not column.candidates:
            column.candidates = _parts("drivers", column, last if last and (last == "start" or has_start) else "start")
        last = _role(column)
    if not _placed(columns):
        for column in [each for each in _unclaimed("drivers", columns, "start") if holds_places(each)][:1]:
            column.candidates = [(BY_CELLS, "start.place")]


def _loads_places(columns: Sequence[Column]) -> None:
    bare = [
        (each, min(found)[1]) for each in columns if not each.candidates and (found := _parts("loads", each, "stop"))
    ]
    parts = Counter(name.partition(".")[2] for _, name in bare)
    bare_places = max(parts[part] for part in WHERE)
    if not bare_places and len(_placed(columns)) < 2:
        _ends_by_cells(columns)
    placed = _placed(columns)
    if placed <= {"stop"} and _has_a_row_for_each_stop(columns):
        only: str | None = "stop"
    elif (
        placed <= {"delivery", "stop"} and bare_places < 2 and (placed or bare_places) and not _names_a_shipper(columns)
    ):
        only = "delivery"
    else:
        only = None
    for column, name in bare:
        part = name.partition(".")[2]
        is_the_only = parts[part] == 1 and not any(other.endswith("." + part) for other in _best(columns))
        if only is None and is_the_only and part in _FOR_THE_ROW:
            column.candidates = [(BY_NEIGHBOUR, part)]
            column.remark = "names no stop, and is taken for all of the row's"
        elif only is None and is_the_only and part == "name" and column.has("company"):
            column.candidates = [(BY_NEIGHBOUR, "customer")]
    _walk(columns, only, placed)


def _names_a_shipper(columns: Sequence[Column]) -> bool:
    return "pickup.name" in _best(columns)


def _has_a_row_for_each_stop(columns: Sequence[Column]) -> bool:
    """Stops that are numbered or typed belong together only if a load's id stands for several of them."""
    marks = [each for each in columns if {"sequence", "stop_type"} & {name for _, name in each.candidates}]
    ids = [(rank, each.samples) for each in columns for rank, name in each.candidates if name == "id"]
    return bool(marks and ids) and len(set(min(ids, key=lambda each: each[0])[1])) < len(marks[0].samples)


def _ends_by_cells(columns: Sequence[Column]) -> None:
    found = [each for each in _unclaimed("loads", columns, "stop") if holds_places(each)]
    if lane := next((each for each in found if each.most(lambda cell: _LANE.search(str(cell)))), None):
        lane.candidates = [(BY_CELLS, "lane")]
        return
    ends = [role for role in _ENDS if role not in _placed(columns)][-len(found) :] if found else []
    for column, role in zip(found, ends, strict=False):
        column.candidates = [(BY_CELLS, f"{role}.place")]


def _walk(columns: Sequence[Column], only: str | None, placed: set[str]) -> None:
    """Give each column with no role that of the column on its left, unless its words or the sheet say otherwise."""
    named = {name for column in columns for _, name in column.candidates}
    roles = {name.partition(".")[0] for name in named if "." in name}
    times = Counter(column.words for column in columns if column.words and set(column.words) <= _WHEN)
    has_one_time = max(times.values(), default=0) == 1 and not any(has_times(role, named) for role in roles)
    last, seen = None, Counter[Words]()
    for column in columns:
        if column.candidates:
            if only == "delivery":  # "Stop Name" in a list of stops
                column.candidates = [(rank, name.replace("stop.", "delivery.")) for rank, name in column.candidates]
            last = _role(column)
            continue
        seen[column.words] += 1
        role = only or _by_words(column, last, has_one_time)
        if role is None and placed == {"pickup"} and not column.has("date", "time"):
            role = "delivery"
        elif role is None and (not roles or column.has("date", "time", "appt")):
            # With ends that name their role, a stray "City" is more likely the customer's than a stop's.
            role = {1: "pickup", 2: "delivery"}.get(seen[column.words])
        column.candidates = _parts("loads", column, role)
        if not only and column.has("start", "end") and set(column.words) <= {"start", "end", "date", "time"}:
            _as_the_trips_time(column, last, named)
        last = last if column.candidates else None
        if not only and _role(column) != last and has_times(_role(column), (name for _, name in column.candidates)):
            column.remark = f"names no stop, and is taken for the {_role(column)}'s"


def _by_words(column: Column, last: str | None, has_one_time: bool) -> str | None:
    if column.has("due", "deadline"):
        return "delivery"
    if column.has("ready", "available"):
        return "pickup"
    if last is None and column.has("arrival"):
        return "delivery"
    return "pickup" if has_one_time and set(column.words) <= _WHEN else last


def _as_the_trips_time(column: Column, last: str | None, named: set[str]) -> None:
    """In a sheet with no other times, "Start Date" and "End Date" are those of the pickup and the delivery."""
    if column.candidates and not any(has_times(role, named) for role in _ENDS) and last != "pickup":
        part = "date" if column.has("date") or column.mostly("date") else "time"
        column.candidates = [(BY_NEIGHBOUR, f"{'pickup' if column.has('start') else 'delivery'}.{part}")]


def _dates_by_cells(columns: Sequence[Column]) -> None:
    """Where no heading names a time, one or two columns of dates are those of the ends."""
    named, placed = _best(columns), _placed(columns)
    dated = [each for each in _unclaimed("loads", columns, "stop") if each.mostly("date") and not each.has("order")]
    ends = [role for role in _ENDS if role in placed]
    if len(dated) <= len(ends) and not any(name.partition(".")[2] in TIMES for name in named):
        for column, role in zip(dated, ends, strict=False):
            column.candidates = [(BY_CELLS, f"{role}.date")]
