"""A problem document as people and other programs write it: keys in any case, numbers in quotes, stray spaces."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from haulplan.intake.cells.numbers import Decimal, read_degrees, read_flag, read_number
from haulplan.intake.files.grid import tidy
from haulplan.intake.inline import ADDRESS_FIELDS
from haulplan.intake.report import BadValue, Mistake, shown
from haulplan.model import Fault, Problem

Schema = dict[str, Any]


@cache
def _schema() -> Schema:
    schema = Problem.model_json_schema()
    schema["$defs"]["Location"]["properties"] |= {name: {"type": "string"} for name in ADDRESS_FIELDS}
    return schema


def _choices(schema: Schema) -> list[Schema]:
    if "$ref" in schema:
        return [_schema()["$defs"][schema["$ref"].rpartition("/")[2]]]
    options = schema.get("anyOf") or schema.get("oneOf")
    return [choice for option in options for choice in _choices(option)] if options else [schema]


def texts_in(value: object, depth: int = 0) -> Iterator[str]:
    """Every text that may be a number or a date, as evidence of how the file writes them."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict) and depth < 8:
        entries = value if isinstance(value, list) else [v for k, v in value.items() if k not in ("id", "notes")]
        for entry in entries:
            yield from texts_in(entry, depth + 1)


class Tightener:
    """Brings each value to the type that the model's schema asks for, where it can mean only one thing."""

    def __init__(self, decimal: Decimal | None) -> None:
        self._decimal = decimal
        self.mistakes: list[Mistake] = []

    def tighten(self, document: dict[str, Any]) -> dict[str, Any]:
        return self._object({key: value for key, value in document.items() if key != "$schema"}, _schema(), ())

    def _value(self, value: Any, schema: Schema, path: tuple[str | int, ...]) -> Any:
        types = {choice.get("type"): choice for choice in _choices(schema)}
        if isinstance(value, dict):
            # An object in the place of an id is an inline place, whose fields are among a location's.
            shape = types.get("object") or ("string" in types and _schema()["$defs"]["Location"])
            return self._object(value, shape, path) if shape else value
        if isinstance(value, list) and "array" in types:
            item = types["array"].get("items") or types["array"].get("prefixItems", [{}])[0]
            if item.get("type") == "number" and not any(isinstance(entry, str) for entry in value):
                return value
            return [self._value(entry, item, (*path, index)) for index, entry in enumerate(value)]
        if "string" in types and type(value) is int and "format" not in types["string"]:
            return str(value)
        return self._text(value, types, path) if isinstance(value, str) else value

    def _object(self, given: dict[str, Any], schema: Schema, path: tuple[str | int, ...]) -> dict[str, Any]:
        fields = schema.get("properties", {})
        others = schema.get("additionalProperties") or next(iter(schema.get("patternProperties", {}).values()), None)
        tight = {}
        for key, value in given.items():
            if key not in fields:
                plain = re.sub(r"[\W_]", "", key).lower()
                name = next((name for name in fields if name.replace("_", "") == plain), key)
                key = key if name in given or name in tight else name
            shape = fields.get(key) or others
            tight[key] = self._value(value, shape, (*path, key)) if isinstance(shape, dict) else value
        return tight

    def _text(self, given: str, types: dict[Any, Schema], path: tuple[str | int, ...]) -> Any:
        text = given if path[-1] == "notes" else str(tidy(given))
        if "string" in types:
            return text.lower() if "enum" in types["string"] else text
        if not text and "null" in types:
            return None
        try:
            if "boolean" in types:
                return read_flag(text)
            if "number" in types or "integer" in types:
                return read_degrees(text) if path[-1] in ("lat", "lon") else read_number(text, self._decimal)
        except BadValue as error:
            pointer = Fault.at(path, "").pointer
            self.mistakes.append(Mistake(str(error), value=shown(given), pointer=pointer, option=error.option))
        return given
