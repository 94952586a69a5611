"""Refuses what no field accepts, wherever it stands, before a route's own validation sees it."""

import json
from collections.abc import Iterable
from typing import Any
from urllib.parse import parse_qsl

from haulplan_app.plumbing.errors import ApiError, FieldError, invalid, invalid_field, printable
from haulplan_app.plumbing.settings import Settings

LARGEST_NUMBER = 1e15  # whole numbers up to here are exact as floats, and fit Postgres's bigint


def check_address(path: str, query: bytes) -> None:
    if "\0" in path:
        raise invalid([FieldError(detail="holds a NUL character", pointer="id")])
    if b"%00" in query:
        for name, value in parse_qsl(query.decode("latin-1"), keep_blank_values=True):
            if "\0" in name + value:
                raise invalid([FieldError(detail="holds a NUL character", pointer=printable(name))])


def check_json(body: bytes, settings: Settings) -> None:
    """Raise for JSON that is too big in memory, too deep, or holds a value that cannot be stored."""
    # Counted before parsing, which takes some 25 times the bytes of a body like [{},{},...].
    if sum(map(body.count, b",[{")) > settings.max_json_values:
        raise ApiError(413, f"The body holds more than {settings.max_json_values:,} values. Send it in parts.")
    try:
        document = _parse(body)
    except RecursionError:
        raise ApiError(422, f"The body is nested more than {settings.max_nesting} levels deep.") from None
    except UnicodeDecodeError as error:
        raise ApiError(400, f"The body is not UTF-8: see byte {error.start}.") from None
    except json.JSONDecodeError:
        return  # the route says where it is malformed
    if fault := _first_fault(document, settings.max_nesting):
        cause, path = fault
        raise invalid_field(cause, *(str(step)[:250] for step in reversed(path)))


def _parse(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (json.JSONDecodeError, UnicodeDecodeError):
        raise
    except ValueError:  # an integer of more digits than Python will read
        return json.loads(body, parse_int=float)


def _first_fault(value: Any, levels: int) -> tuple[str, list[str | int]] | None:
    """What is wrong, and the path to it from the inside out."""
    children: Iterable[tuple[Any, Any]]
    if isinstance(value, str):
        return (cause, []) if (cause := _text_fault(value)) else None
    if isinstance(value, dict):
        children = value.items()
    elif isinstance(value, list):
        children = enumerate(value)
    elif value is None or -LARGEST_NUMBER <= value <= LARGEST_NUMBER:
        return None
    else:
        return f"must be a finite number, no larger than {LARGEST_NUMBER:g}", []
    if levels == 0:
        return "is nested too deeply", []
    for step, child in children:
        if isinstance(step, str) and (cause := _text_fault(step)):
            return f"its name {cause}", [step]
        if fault := _first_fault(child, levels - 1):
            fault[1].append(step)
            return fault
    return None


def _text_fault(text: str) -> str | None:
    if "\0" in text:
        return "holds a NUL character"
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            return "holds half of a surrogate pair, which is no character"
    return None
