"""Finds the changes to an OpenAPI schema that would break a client written against the old one.

At a release, store its schema with `python -m tests.contract.compatibility VERSION`.
"""

import json
import re
import sys
from pathlib import Path

RELEASED = sorted(Path(__file__).parent.glob("openapi*.json"))  # the one without a version is 0.1.0's
# Null in a travel matrix (no road) comes back only to a fleet that sent it, which no client of 0.1.0 could.
ONLY_IF_SENT = re.compile(r": 200\S*\.travel\.(distances|minutes)\[\]\[\] has another type$")
UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def operations(schema):
    return {f"{method.upper()} {path}": op for path, ops in schema["paths"].items() for method, op in ops.items()}


def breaking_changes(old, new):
    comparison, current = _Comparison(old, new), operations(new)
    found = []
    for name, operation in operations(old).items():
        changes = comparison.operation(operation, current[name]) if name in current else ["is gone"]
        found += [f"{name}: {change}" for change in changes]
    return [change for change in found if not ONLY_IF_SENT.search(change)]


class _Comparison:
    """A request may only come to accept more. An answer may only come to promise more, or to have new enum values."""

    def __init__(self, old, new):
        self._old, self._new = old, new
        self._within = set()

    def operation(self, old, new):
        if old.get("operationId") != new.get("operationId"):
            yield "has another operationId"
        if new.get("security") and old.get("security") != new["security"]:
            yield "needs other credentials"
        yield from self._schema(_parameters(old), _parameters(new), "parameters", request=True)
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield "now needs a body"
        yield from self._content(old_body, new_body, "body", request=True)
        for status, answer in old["responses"].items():
            if status in new["responses"]:
                yield from self._content(answer, new["responses"][status], status, request=False)
            elif status.startswith("2"):
                yield f"{status} is gone"

    def _content(self, old, new, where, request):
        for media_type, content in old.get("content", {}).items():
            if media_type not in new.get("content", {}):
                yield f"{where} is no longer {media_type}"
            else:
                yield from self._schema(content.get("schema"), new["content"][media_type].get("schema"), where, request)

    def _schema(self, old, new, where, request):
        """Each form that a client may send must still be taken; each that it may get must be one that it knew."""
        if (pair := (id(old), id(new))) in self._within:  # a schema that contains itself
            return []
        self._within.add(pair)
        olds, news = _forms(old, self._old), _forms(new, self._new)
        changes = []
        for form in olds if request else news:
            pairs = [(form, other) for other in news] if request else [(other, form) for other in olds]
            tried = [list(self._form(*pair, where, request)) for pair in pairs if _types_fit(*pair, request)]
            changes += min(tried, key=len, default=[f"{where} has another type"])
        self._within.discard(pair)
        return changes

    def _form(self, old, new, where, request):
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}.{name} is gone"
            else:
                yield from self._schema(field, new["properties"][name], f"{where}.{name}", request)
        was, now = set(old.get("required", [])), set(new.get("required", []))
        for name in sorted(now - was if request else (was - now) & set(new.get("properties", {}))):
            yield f"{where}.{name} is now {'required' if request else 'optional'}"
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict) or isinstance(new.get(part), dict):
                yield from self._schema(old.get(part), new.get(part), f"{where}[]", request)
        if len(old.get("prefixItems", [])) > len(new.get("prefixItems", [])):
            yield f"{where} has fewer places"
        for place, pair in enumerate(zip(old.get("prefixItems", []), new.get("prefixItems", []), strict=False)):
            yield from self._schema(*pair, f"{where}[{place}]", request)
        if request:
            yield from (f"{where} has a stricter {rule}" for rule in _stricter_rules(old, new))
        elif old.get("format") not in (None, new.get("format")):
            yield f"{where} has another format"


def _stricter_rules(old, new):
    for rules, sign in ((UPPER, 1), (LOWER, -1)):
        yield from (rule for rule in rules if rule in new and (rule not in old or sign * new[rule] < sign * old[rule]))
    yield from (rule for rule in ("pattern", "format", "const") if rule in new and new[rule] != old.get(rule))
    if "enum" in new and not all(value in new["enum"] for value in old.get("enum", [old.get("const")])):
        yield "enum"
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield "additionalProperties"


def _parameters(operation):
    named = {f"{each['in']}.{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _forms(schema, document):
    if not isinstance(schema, dict):
        return [{}]
    if "$ref" in schema:
        return _forms(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in _forms(choice, document)] if choices else [schema]


def _types_fit(old, new, request):
    narrow, wide = (old.get("type"), new.get("type")) if request else (new.get("type"), old.get("type"))
    return wide in (None, narrow) or (narrow, wide) == ("integer", "number")


def without_prose(part, is_names=False):
    """The schema less its titles, descriptions and examples, which bind no client."""
    if isinstance(part, list):
        return [without_prose(item) for item in part]
    if not isinstance(part, dict):
        return part
    prose = () if is_names else ("title", "summary", "description", "example", "examples", "tags")
    return {key: without_prose(item, key == "properties") for key, item in part.items() if key not in prose}


def _one_line_each(entries):
    return "{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()) + "\n}"


if __name__ == "__main__":
    from haulplan_app.web.main import create_app

    current = without_prose(create_app().openapi())
    paths, models = _one_line_each(current["paths"]), _one_line_each(current["components"]["schemas"])
    with Path(__file__).with_name(f"openapi-{sys.argv[1]}.json").open("x") as stored:
        stored.write(f'{{"paths": {paths},\n"components": {{"schemas": {models}}}}}\n')
