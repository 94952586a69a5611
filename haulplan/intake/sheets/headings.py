"""Which field each column holds, from its heading, its neighbour and its first cells."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import product

from haulplan.intake.cells.equipment import KNOWN, read_equipment
from haulplan.intake.cells.numbers import UNITS, read_flag
from haulplan.intake.cells.times import DateStyle, read_span
from haulplan.intake.files.grid import Cell
from haulplan.intake.options import Kind
from haulplan.intake.report import BadValue
from haulplan.intake.sheets.fields import FIELDS, ROLES, TIMES, field_named
from haulplan.intake.sheets.words import Words, words_of

Candidate = tuple[int, str]
"""A rank, lower being better, and a field."""

_SAY_NOTHING = re.compile(
    "of|the|and|at|local|scheduled|sched|planned|plan|requested|target|must|est|estimated|primary|nmstct|"
    "usd|cad|eur|gbp|utc|cents|hh|mm|dd|yyyy|y|n"
)
_THE_LOAD = ("order", "load", "shipment", "trip")
_OF_ANYTHING = {"date", "time", "id", "name"}
_MOST_STOPS = 99
_BY_NEIGHBOUR = 50_000
_FIRMS = (("shipper",), ("consignee",), ("receiver",))


@dataclasses.dataclass
class Column:
    heading: str
    """As written. A repeat of an earlier heading gets its number: "City (2)"."""
    samples: list[Cell]
    field: str | None = None
    unit: str | None = None
    """The unit that the heading names: one of UNITS' values, "cents" or "utc"."""
    why_unused: str = "not a known heading"
    remark: str | None = None
    """What had to be assumed to give it its field."""
    words: Words = ()
    candidates: list[Candidate] = dataclasses.field(default_factory=list)

    @property
    def is_mapped(self) -> bool:
        return any(rank < 0 for rank, _ in self.candidates)


def _phrases(headings: str) -> Iterator[Words]:
    for phrase in headings.split(", "):
        for choice in product(*(word.split("|") for word in phrase.split())):
            yield words_of(" ".join(choice))


@cache
def _index(kind: Kind, role: str | None) -> dict[Words, list[Candidate]]:
    index: dict[Words, list[Candidate]] = {}
    for order, (name, about) in enumerate((ROLES[kind][role][0] if role else FIELDS[kind]).items()):
        for rank, words in enumerate(dict.fromkeys(_phrases(about.headings))):
            # A heading that can be two fields is first offered to the one listed first.
            earlier = index.setdefault(words, [])
            earlier.append((max([rank, *(other + 1 for other, _ in earlier)]) + (order if role else 0), name))
    return index


@cache
def _role_words(kind: Kind) -> list[tuple[str, int, Counter[str]]]:
    return [
        (role, rank, Counter(words))
        for role, (_, headings) in ROLES[kind].items()
        for rank, words in enumerate(_phrases(headings))
    ]


def _readings(heading: Words) -> Iterator[Words]:
    """The heading as it stands, then without the words that only qualify it, then without its unit."""
    # "Order Weight" is the weight, but "Order Date" is not the date of a stop.
    rest = tuple(word for word in heading if word not in _THE_LOAD)
    is_plain = rest == heading or {word for word in rest if not _SAY_NOTHING.fullmatch(word)} <= _OF_ANYTHING
    for words in [heading] if is_plain else [heading, rest]:
        yield words
        yield (words := tuple(word for word in words if not _SAY_NOTHING.fullmatch(word)))
        if not UNITS.keys().isdisjoint(words):  # "Distance in km"
            yield (words := tuple(word for word in words if word not in UNITS and word != "in"))
        yield tuple(word for word in words if word not in ("duration", "actual"))


@lru_cache(maxsize=10_000)
def _candidates(kind: Kind, heading: Words) -> tuple[Candidate, ...]:
    for words in _readings(heading):
        found = list(_index(kind, None).get(words, [])) if words else []
        if found and (kind == "loads" or {"id", "name", "last_name"} & {name for _, name in found}):
            return tuple(found)  # "Load ID" and "Truck" are no places, though "Load City" and "Truck ZIP" are
        number = next((word for word in words if word.isdecimal() and 0 < int(word[:3]) <= _MOST_STOPS), None)
        counts = Counter(words) - Counter([number] if number and kind == "loads" else [])
        for role, role_rank, role_words in _role_words(kind):
            if role_words <= counts:
                rest = tuple(sorted((counts - role_words).elements()))
                numbered = kind == "loads" and number and (role == "stop" or int(number) > 1)
                name = f"{role}{int(number or 0)}" if numbered else role
                found += [(1_000 + 20 * rank + role_rank, f"{name}.{part}") for rank, part in _parts(kind, role, rest)]
        if found:
            return tuple(each for each in found if words not in _FIRMS or each[1].endswith(".name"))
    return ()


def is_known(heading: str) -> bool:
    return any(_candidates(kind, words_of(heading)) for kind in FIELDS)


def _parts(kind: Kind, role: str, words: Words) -> list[Candidate]:
    return _index(kind, role).get(words, [])


def _is_when(cell: Cell) -> bool:
    try:
        span = read_span(cell, DateStyle(year=2000))
    except BadValue as error:
        return error.option is not None or "calendar" in str(error)
    return span.start.day is not None or span.start.clock is not None or span.end is not None


def _is_flag(cell: Cell) -> bool:
    try:
        read_flag(cell)
    except BadValue:
        return False
    return True


def _fits(kind: Kind, name: str, column: Column, rivals: set[str]) -> bool:
    """Whether the cells suit the field. "Pickup" may be a place or a date, and "Cycle" a rule set or a clock."""
    about, samples = field_named(kind, name), column.samples
    if about is None or not samples:
        return about is not None
    if about.holds == "rules" and len(rivals) > 1:
        return any(re.search(r"/|^us|^eu|day", str(cell).lower()) for cell in samples)
    if name in ("equipment", "stop_type"):
        # "Trailer" and "Truck" may as well be unit numbers, and "Type" anything.
        coded = 2 * sum(bool(KNOWN.intersection(read_equipment(cell, {}))) for cell in samples) >= len(samples)
        if name == "stop_type":
            return "stop" in column.words or any(re.match(r"pick|pu$|p$", str(cell).lower()) for cell in samples)
        words = tuple(word for word in column.words if word not in _THE_LOAD)
        return coded or words not in (("trailer",), ("truck",), ("mode",), ("type",), ("equipment", "id"))
    if {"picks", "drops"} & set(column.words):
        return not all(str(cell).isdecimal() for cell in samples)  # they may be counts
    if "when" in rivals and "text" in rivals:
        # A bare whole number there is a ZIP code or an id, not a time.
        dated = sum(_is_when(cell) and not re.fullmatch(r"\d{1,5}(-\d{4})?", str(cell)) for cell in samples)
        return (2 * dated >= len(samples)) == (about.holds == "when")
    return about.holds != "flag" or any(map(_is_flag, samples))


def _by_neighbour(kind: Kind, column: Column, role: str | None) -> list[Candidate]:
    """The fields of a heading with no role of its own, such as the "ST" that follows "Origin"."""
    if role is None:
        return []
    plain = role.rstrip("0123456789")
    parts = next(filter(None, (_parts(kind, plain, words) for words in _readings(column.words) if words)), [])
    return [(_BY_NEIGHBOUR + rank, f"{role}.{part}") for rank, part in parts if column.words != ("id",)]


def _has_times(role: str | None, fields: Iterable[str]) -> bool:
    return not {f"{role}.{part}" for part in TIMES}.isdisjoint(fields)


def _roles_by_position(kind: Kind, columns: Sequence[Column]) -> None:
    roles = {name.partition(".")[0] for column in columns for _, name in column.candidates if "." in name}
    named = {name for column in columns for _, name in column.candidates}
    stop_rows = {"sequence", "stop_type"} & named and not any(
        f"{role}.{part}" in named for role in roles - {"stop"} for part in ("city", "zip", "lat")
    ) and not {"pickup.place", "delivery.place"} <= named and "lane" not in named  # fmt: skip
    bare = Counter(column.words for column in columns if column.words and set(column.words) <= {"date", "time"})
    has_one_time = max(bare.values(), default=0) == 1 and not any(_has_times(role, named) for role in roles)
    last, seen = None, Counter[Words]()
    for column in columns:
        if column.candidates and (best := min(column.candidates)[1]):
            last = best.partition(".")[0] if "." in best else None
            continue
        seen[column.words] += 1
        if kind == "loads" and stop_rows:
            role: str | None = "stop"
        elif kind == "drivers":
            role = last if last and (last == "start" or "start" in roles) else "start"
        elif kind == "loads" and {"ready", "available", "due"} & set(column.words):
            role = "delivery" if "due" in column.words else "pickup"
        elif kind == "loads" and last is None and "arrival" in column.words:
            role = "delivery"
        elif kind == "loads" and has_one_time and set(column.words) <= {"date", "time"}:
            role = "pickup"
        elif kind == "loads" and last is None:
            role = {1: "pickup", 2: "delivery"}.get(seen[column.words])
            # With ends that name their role, a stray "City" is more likely the customer's than a stop's.
            role = role if not roles or {"date", "time", "appt"} & set(column.words) else None
        else:
            role = last
        column.candidates = _by_neighbour(kind, column, role)
        last = last if column.candidates else None
        if kind == "loads" and not stop_rows and role != last and _has_times(role, dict(column.candidates).values()):
            column.remark = f"names no stop, and is taken for the {role}'s"


def recognise(
    kind: Kind, headings: Sequence[str], samples: Sequence[list[Cell]], mapping: Mapping[str, str | None]
) -> list[Column]:
    """Give each field to the column whose heading suits it best. The mapping's word is final."""
    mapped = {_folded(heading): target for heading, target in mapping.items()}
    columns, repeats = [], Counter[str]()
    for heading, cells in zip(headings, samples, strict=True):
        repeats[_folded(heading)] += 1
        count = repeats[_folded(heading)]
        column = Column(heading if count == 1 else f"{heading} ({count})", cells, words=words_of(heading))
        column.unit = _unit(heading, column.words)
        found = _candidates(kind, column.words)
        rivals = {about.holds for _, name in found if (about := field_named(kind, name))}
        column.candidates = [(rank, name) for rank, name in found if _fits(kind, name, column, set(rivals))]
        if any(name == "rules" for _, name in column.candidates):
            column.candidates = [(0, "rules")]
        columns.append(column)
    chosen = [column for column in columns if _folded(column.heading) in mapped]
    for column in chosen:
        name, _, unit = (mapped[_folded(column.heading)] or "").partition(":")
        column.candidates, column.unit = [(-1, name)] if name else [], UNITS.get(unit, unit) or column.unit
    left_out = {id(column) for column in chosen if not column.candidates}
    _roles_by_position(kind, [column for column in columns if id(column) not in left_out])
    for column in chosen:
        column.why_unused = "left out by the mapping"
    first = columns[0]
    if kind == "loads" and "id" in first.words and not first.candidates and id(first) not in left_out:
        # A system's own name for its loads, such as "acme_id". Repeats show it to be the id of something else.
        first.candidates = [(_BY_NEIGHBOUR, "id")] if len(set(first.samples)) == len(first.samples) else []
    if kind == "loads":
        _set_aside_actual_times(columns)
    _assign(columns)
    return columns


def _set_aside_actual_times(columns: Sequence[Column]) -> None:
    """When a truck came says less than when it was due, so it counts only for a stop that has no other time."""
    due = {name for each in columns if "actual" not in each.words and each.samples for _, name in each.candidates}
    for column in columns:
        if "actual" in column.words and column.candidates and not column.is_mapped:
            role = min(column.candidates)[1].partition(".")[0]
            if _has_times(role, due):
                column.candidates, column.why_unused = [], "the stop has a scheduled time"
            elif _has_times(role, (name for _, name in column.candidates)):
                column.remark = "stands for the appointment, since the sheet has none"
            else:
                column.candidates = [(rank + _BY_NEIGHBOUR, name) for rank, name in column.candidates]


def _assign(columns: Sequence[Column]) -> None:
    holders: dict[str, Column] = {}
    offers = sorted(
        # An empty column must not keep a field from one that has cells.
        (rank >= 0 and not column.samples, rank, position, name)
        for position, column in enumerate(columns)
        for rank, name in column.candidates
    )
    for _, rank, position, name in offers:
        column = columns[position]
        if column.field is not None:
            continue
        holder = holders.setdefault(name, column)
        if holder is column or (_repeats(column, holder, name) and (rank < 0) == holder.is_mapped):
            column.field = name
        else:
            column.why_unused = f'"{holder.heading}" is read as {name} instead'


def _repeats(column: Column, earlier: Column, field: str) -> bool:
    if field == "id":  # "Load ID" may be a database's key, and "Load No." what people call the load
        return _folded(column.heading).removesuffix(" (2)") == _folded(earlier.heading)
    return column.words == earlier.words


def _folded(heading: str) -> str:
    return " ".join(heading.lower().split())


def _unit(heading: str, words: Words) -> str | None:
    if "cents" in words or "¢" in heading:
        return "cents"
    return "utc" if "utc" in words else next((UNITS[word] for word in words if word in UNITS), None)
