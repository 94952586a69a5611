"""Widens the OpenAPI schema's request bodies to the inline places and local times that `documents` accepts."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from haulplan.intake.documents import LOCAL_ISO

Schema = dict[str, Any]

_REFERENCE = "#/components/schemas/"
_ADDRESS: Schema = {
    "place": {
        "type": "string",
        "description": 'A US ZIP code, "City, ST" or "City, Country".',
        "examples": ["Reno, NV"],
    },
    "city": {"type": "string", "examples": ["Reno"]},
    "state": {"type": "string", "examples": ["NV"]},
    "zip": {"type": ["string", "integer"], "examples": ["89501"]},
    "country": {
        "type": "string",
        "description": "Default: the one that the text names, or the US.",
        "examples": ["DE"],
    },
}
_INLINE_PLACE: Schema = {
    "title": "InlinePlace",
    "description": "A place in the stead of a location's id: `lat` and `lon`, or `zip`, or `city` and `state`, or "
    '`place`. A location is made for it. The text "Reno, NV" or "89501" will do too, unless a location has that id.',
    "type": "object",
    "properties": {
        "lat": {"type": "number", "minimum": -60, "maximum": 80},
        "lon": {"type": "number", "minimum": -180, "maximum": 180},
        **_ADDRESS,
        "name": {"type": "string", "maxLength": 120},
        "timezone": {"type": "string", "description": "Default: the zone at the coordinates."},
    },
    "additionalProperties": False,
    "examples": [{"zip": "89501"}],
}
_LOCAL_TIME: Schema = {
    "title": "LocalTime",
    "description": "A time with no offset is local to its stop. A bare date is the start of the day, or the end of it "
    "where it closes a window.",
    "type": "string",
    "pattern": f"^{LOCAL_ISO.pattern}$",
    "examples": ["2030-01-07T08:00"],
}
_PLACES, _TIMES = ("location", "start", "home"), ("windows", "no_driving", "available_from", "available_until")


def admit_inline_forms(schema: Schema) -> None:
    """Answers never hold these forms, so a model that answers share is widened in a copy, named `…Input`."""
    models = schema["components"]["schemas"]
    operations = [operation for methods in schema["paths"].values() for operation in methods.values()]
    in_answers = _reached([operation["responses"] for operation in operations], models)
    bodies = [operation.get("requestBody") for operation in operations]
    in_requests = _reached(bodies, models)
    wide = {name: copy for name in in_requests if (copy := _widened(models[name])) != models[name]}
    affected = {name for name in in_requests if _reached(models[name], models) & wide.keys()} | wide.keys()
    renamed = {name: f"{name}Input" if name in in_answers else name for name in affected}
    copies = {new: wide.get(name) or deepcopy(models[name]) for name, new in renamed.items()}
    for node in _nodes([bodies, copies]):
        if (name := _target(node)) in renamed:
            node["$ref"] = _REFERENCE + renamed[name]
    models |= dict(sorted(copies.items())) | {"InlinePlace": _INLINE_PLACE, "LocalTime": _LOCAL_TIME}


def _widened(model: Schema) -> Schema:
    model = deepcopy(model)
    fields = model.get("properties", {})
    if "service_min" in fields or "capabilities" in fields or "no_driving" in fields:  # a stop, driver or location
        for node in list(_nodes([fields.get(name) for name in _PLACES])):
            if node.get("type") == "string":
                _also(node, "InlinePlace")
        for node in list(_nodes([fields.get(name) for name in _TIMES])):
            if node.get("format") == "date-time":
                _also(node, "LocalTime")
    if {"from", "to", "location"} <= fields.keys() and "type" not in fields:  # time off
        for node in list(_nodes(fields["location"])):
            if node.get("type") == "string":
                _also(node, "InlinePlace")
        for node in list(_nodes([fields["from"], fields["to"]])):
            if node.get("format") == "date-time":
                _also(node, "LocalTime")
    if "no_driving" in fields:
        fields |= _ADDRESS
    return model


def _also(node: Schema, name: str) -> None:
    own = {key: node.pop(key) for key in list(node) if key not in ("title", "description", "examples", "default")}
    node["anyOf"] = [own, {"$ref": _REFERENCE + name}]


def _nodes(value: Any) -> Iterator[Schema]:
    if isinstance(value, dict):
        yield value
    for child in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _nodes(child)


def _target(node: Schema) -> str:
    return str(node.get("$ref", "")).removeprefix(_REFERENCE)


def _reached(start: Any, models: dict[str, Schema]) -> set[str]:
    found: set[str] = set()
    pending = [start]
    while pending:
        new = ({_target(node) for node in _nodes(pending.pop())} & models.keys()) - found
        found |= new
        pending += [models[name] for name in new]
    return found
