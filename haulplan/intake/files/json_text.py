"""JSON, with errors that say where and why."""

import json
import re
from collections import Counter
from difflib import get_close_matches
from typing import Any

from haulplan.intake import limits
from haulplan.intake.files.grid import Cell, Grid, check_extent, numbered
from haulplan.intake.report import BadValue, refuse, shown
from haulplan.model import Problem

_TOO_DEEP = f"is nested too deeply: the limit is {limits.MAX_JSON_DEPTH} levels"
_TRAILING_COMMA = re.compile(r",\s*(?=[]}])")


def parse_json(text: str, source: str) -> Any:
    try:
        document = json.loads(text, object_pairs_hook=_object, parse_constant=_constant)
    except json.JSONDecodeError as error:
        raise refuse(source, _explained(text, error)) from None
    except RecursionError:
        raise refuse(source, _TOO_DEEP) from None
    except ValueError as error:
        raise refuse(source, str(error)) from None
    if _is_too_deep(document):  # how deep the parser itself can go differs between Pythons
        raise refuse(source, _TOO_DEEP)
    return document


def _is_too_deep(document: Any) -> bool:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(limits.MAX_JSON_DEPTH):
        inner = (each.values() if type(each) is dict else each for each in level)
        level = [value for values in inner for value in values if type(value) is dict or type(value) is list]
    return bool(level)


def parse_json_lines(text: str, source: str) -> list[Any] | None:
    """The objects of a file that has one on each line; None for any other file."""
    lines = [line for line in text.split("\n") if line.strip()] if re.match(r"\s*\{.*\}\s*\n\s*\{", text) else []
    if not lines or not all(line.lstrip().startswith("{") and line.rstrip().endswith("}") for line in lines):
        return None
    return list(parse_json("[" + re.sub(r"\}(?=[ \t\r]*\n\s*\{)", "},", text) + "]", source))


def exported_records(document: dict[str, Any]) -> list[Any] | None:
    """The one list in another system's answer, such as {"count": 2, "data": [...]}; None for a problem document."""
    lists = [key for key, value in document.items() if isinstance(value, list) and value]
    if len(lists) != 1 or not all(isinstance(record, dict) for record in document[lists[0]]):
        return None
    records: list[dict[str, Any]] = document[lists[0]]
    ours = {key.lower() for key in document if get_close_matches(key[:50].lower(), Problem.model_fields, cutoff=0.75)}
    has_stops = any(
        key.lower() in ("pickup", "delivery") and isinstance(stop, dict) and "location" in map(str.lower, stop)
        for record in records
        for key, stop in record.items()
    )
    return None if has_stops or ours - {"loads"} else records


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1 and any(name == key and value != fields[key] for name, value in pairs):
                owner = f' in the object with id "{shown(fields["id"])}"' if "id" in fields else ""
                raise BadValue(f'gives "{shown(key)}" twice{owner}, with different values')
    return fields


def _constant(name: str) -> None:
    raise BadValue(f"has {name} where a number belongs. Leave the field out instead")


def _explained(text: str, error: json.JSONDecodeError) -> str:
    # Python 3.13 points at a trailing comma, and earlier ones at the bracket after it.
    if error.msg.startswith("Illegal trailing comma") and (comma := _TRAILING_COMMA.match(text, error.pos)):
        error = json.JSONDecodeError(error.msg, text, comma.end())
    return f"is not valid JSON at line {error.lineno}, column {error.colno}: {_cause(text, error)}"


def _cause(text: str, error: json.JSONDecodeError) -> str:
    here, before = text[error.pos : error.pos + 1], text[: error.pos].rstrip()[-1:]
    if not here:
        return "the file ends too soon"
    if here in "]}" and before == ",":
        return "remove the comma before the closing bracket"
    if here in "/#":
        return "JSON has no comments"
    if here in "'\u201c\u201d\u2018\u2019":
        return 'text needs straight double quotes (")'
    return error.msg.removesuffix(" at").lower()


def records_grid(records: list[Any], source: str) -> Grid:
    """A list of JSON objects, as other systems export it, as a table. {"origin": {"city": …}} heads "origin city"."""
    if not all(isinstance(record, dict) for record in records):
        raise refuse(source, "should be a problem document, or a list of objects with one load or driver each")
    # Motive wraps each record in an object with one key: {"user": {…}}.
    wrapped = [inner for record in records if len(record) == 1 for inner in record.values() if isinstance(inner, dict)]
    flat = [_flatten(record, "") for record in (wrapped if len(wrapped) == len(records) else records)]
    headings = list(dict.fromkeys(heading for record in flat for heading in record))
    check_extent(source, len(flat), len(headings))
    rows: list[list[Cell]] = [list(headings), *([record.get(heading, "") for heading in headings] for record in flat)]
    return Grid(source, numbered(source, rows, first=0))


def _flatten(record: dict[str, Any], prefix: str) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for key, value in record.items():
        if isinstance(value, dict) and len(prefix) < 100:
            cells |= _flatten(value, f"{prefix}{key} ")
        elif key.lower() == "stops" and not prefix and isinstance(value, list):
            cells |= _flatten({str(number): stop for number, stop in enumerate(value, 1)}, "stop ")
        elif isinstance(value, list | dict):
            cells[prefix + key] = "; ".join(map(str, value))
        elif value is not None:
            cells[prefix + key] = value
    return cells
