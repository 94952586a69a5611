"""The routing literature's benchmark files. Each reader says how it rounded.

| file | distance | time | objective |
| Solomon | cut to one decimal | a minute a unit | distance |
| Li & Lim | exact | ten minutes a unit, so that whole seconds lose little | 10,000 a truck, plus distance |
| VRPLIB | see `vrplib_file` | | |
"""

import re
from collections.abc import Callable
from functools import partial

from haulplan.intake.files.instance_parts import (
    Document,
    Matrix,
    check_size,
    euclidean,
    from_depot,
    problem_of,
    shared_load,
    tenths,
    timed_stop,
    trucks_at,
)
from haulplan.intake.files.vrplib_file import read_vrplib
from haulplan.intake.report import IntakeError, Notes, refuse, shown

_LI_LIM_MINUTES, _LI_LIM_TRUCK = 10, 10_000
_LI_LIM_START = re.compile(r"\s*(?:[\d.]+[ \t]+){2}[\d.]+[ \t]*[\r\n]\s*0(?:[ \t]+-?[\d.]+){8}[ \t]*[\r\n]")


def read_instance(text: str, source: str, notes: Notes | None = None, rounding: str | None = None) -> Document | None:
    """The problem in a Solomon, Li & Lim or VRPLIB file; None if the text is none of them."""
    head, notes = text[:2_000], notes or Notes()
    reader: Callable[[str, str], Document]
    if re.search(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\b", head, re.MULTILINE | re.IGNORECASE):
        reader = _solomon
        notes.add(f"{source}: distances are cut to one decimal, as for the published optima of Solomon's instances")
    elif _LI_LIM_START.match(head):
        reader = _li_lim
        notes.add(f"{source}: distances are not rounded, and each truck costs {_LI_LIM_TRUCK:,}")
    elif re.search(r"^\s*DIMENSION\s*:", head, re.MULTILINE) and "_SECTION" in text:
        reader = partial(read_vrplib, notes=notes, rounding=rounding)
    else:
        return None
    try:
        return reader(text, source)
    except IntakeError:
        raise
    except (ValueError, RuntimeError, TypeError, LookupError, OverflowError, AttributeError) as error:
        cause = f"it has no {str(error).upper()}" if isinstance(error, KeyError) else shown(error)
        raise refuse(source, f"looks like a benchmark instance but cannot be read: {cause}") from None


def _numbers(text: str, source: str, fleet_width: int, node_width: int) -> tuple[list[float], Matrix]:
    """The line about the fleet, and the nodes."""
    rows: Matrix = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.split()
        if len(words) > 1 and words[0].isdecimal():
            width = node_width if rows else fleet_width
            if len(words) != width or not all(re.fullmatch(r"-?\d+\.?\d*", word) for word in words):
                raise refuse(source, f'"{shown(" ".join(words))}" should be {width} numbers', row=number)
            rows.append([float(word) for word in words])
    check_size(len(rows) - 1, source)
    return rows[0], rows[1:]


def _solomon(text: str, source: str) -> Document:
    (count, capacity), nodes = _numbers(text, source, 2, 7)
    stops = [timed_stop(node[0], *node[4:7]) for node in nodes]
    truck = trucks_at(count, capacity, stops[0]) | {"max_trips": 1}
    loads = [from_depot(truck, node[3], stop) for node, stop in zip(nodes[1:], stops[1:], strict=True)]
    return problem_of([node[0] for node in nodes], euclidean([node[1:3] for node in nodes], tenths), 1, truck, loads)


def _li_lim(text: str, source: str) -> Document:
    (count, capacity, _), nodes = _numbers(text, source, 3, 9)
    stops = {node[0]: timed_stop(node[0], node[4], node[5], node[6], _LI_LIM_MINUTES) for node in nodes}
    for node in nodes[1:]:
        if (node[7] or node[8]) not in stops:
            raise refuse(source, f"pairs node {node[0]:.0f} with node {node[7] or node[8]:.0f}, which it does not have")
    truck = trucks_at(count, capacity, stops[0]) | {"costs": {"fixed": _LI_LIM_TRUCK, "per_distance": 1}}
    loads = [shared_load(node[3], stops[node[0]], stops[node[8]], f"{node[0]:.0f}") for node in nodes if node[8]]
    return problem_of(list(stops), euclidean([node[1:3] for node in nodes], float), _LI_LIM_MINUTES, truck, loads)
