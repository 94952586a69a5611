"""The OpenAPI schema: FastAPI's own, with the errors that every route shares."""

from typing import Any

from fastapi import FastAPI

from haulplan_app.connections.imports.openapi import admit_inline_forms
from haulplan_app.plumbing.errors import ProblemDetails, declared
from haulplan_app.plumbing.guards import idempotency

DESCRIPTION = """\
Send locations, drivers and loads; a new plan follows every write without being asked for.

Every write answers with a `revision`. The plan reflects it once `planned_revision` in `GET /v1/status` reaches it.
Times are ISO 8601, durations are minutes, distances are in the fleet's `distance_unit` and money is in its `currency`.
Errors are RFC 9457 problem details. A key's role is `read`, `dispatch` or `manage`; each includes those before it.
"""


def complete(schema: dict[str, Any]) -> None:
    models = schema["components"]["schemas"]
    problem = ProblemDetails.model_json_schema(ref_template="#/components/schemas/{model}")
    models |= problem.pop("$defs") | {"ProblemDetails": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        models.pop(unused, None)
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            statuses = [422] if operation["responses"].pop("422", None) else []
            if path.startswith("/v1/"):
                statuses += [401, 403, 429, 503] + [404] * ("{" in path or method == "delete")
                statuses += [409] * (method == "post")
            if method == "post" and "security" in operation:
                operation.setdefault("parameters", []).append(idempotency.PARAMETER)
                statuses.append(422)
            if "requestBody" in operation:
                statuses += [400, 413]
            shared = {str(status): answer for status, answer in declared(*statuses).items()}
            operation["responses"] = dict(sorted((shared | operation["responses"]).items()))


def install(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            complete(generate())
            admit_inline_forms(generate())
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]
