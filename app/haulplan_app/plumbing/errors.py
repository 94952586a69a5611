"""Errors as RFC 9457 problem details."""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from haulplan.model import Fault

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 100
MEANINGS = {
    400: "The request cannot be read.",
    401: "The key is missing, unknown, expired or revoked.",
    403: "The key's role does not allow this.",
    404: "The fleet has no such thing.",
    409: "It conflicts with what has happened since; `detail` says how.",
    410: "What was asked for is no longer kept.",
    412: "The record has changed since the ETag in `If-Match`.",
    413: "The body is past a stated limit.",
    422: "A field is wrong; `errors` names each one.",
    429: "Too many requests; see `Retry-After`.",
    503: "Try again after `Retry-After` seconds.",
}


class FieldError(BaseModel):
    detail: str = Field(examples=["there is no location 'Reno'"])
    pointer: str = Field(
        description="A JSON pointer into the body, or the name of a parameter.", examples=["#/pickup/location"]
    )


class ProblemDetails(BaseModel):
    """An error, as RFC 9457 lays it out."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


class ApiError(Exception):
    """Raise it anywhere in a request to answer with this status. An open transaction rolls back."""

    def __init__(
        self, status: int, detail: str, errors: Sequence[FieldError] = (), headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.errors, self.headers = status, detail, list(errors), headers


def pointer(*path: str | int) -> str:
    return "#" + "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def invalid(errors: Sequence[FieldError]) -> ApiError:
    """A 422 whose `detail` tells the first error in full."""
    first = errors[0]
    field = first.pointer.lstrip("#/")
    more = (
        f" (and {min(len(errors), MOST_ERRORS) - 1}{' or' * (len(errors) >= MOST_ERRORS)} more)"
        if len(errors) > 1
        else ""
    )
    return ApiError(422, f"{field}: {first.detail}{more}" if field else first.detail + more, errors[:MOST_ERRORS])


def invalid_field(detail: str, *path: str | int) -> ApiError:
    return invalid([FieldError(detail=printable(detail), pointer=printable(pointer(*path)))])


def printable(text: str) -> str:
    """Text that quotes the client, which may have sent half of a surrogate pair."""
    return text.encode(errors="replace").decode()


def field_errors(found: Iterable[Mapping[str, Any]], *prefix: str | int) -> list[FieldError]:
    """Pydantic's errors as ours."""
    return [
        FieldError(
            detail=printable(error["msg"].removeprefix("Value error, ")),
            pointer=printable(pointer(*prefix, *error["loc"])),
        )
        for error in found
    ]


def refused(faults: Iterable[Fault], within: str = "") -> ApiError:
    """A 422 for a document's faults. `within` points to the part of the document that was the request's body."""
    return invalid(
        [
            FieldError(detail=printable(fault.detail), pointer="#" + printable(fault.pointer.removeprefix(within)))
            for fault in faults
        ]
    )


def problem_response(
    status: int, detail: str, errors: Sequence[FieldError] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = ProblemDetails(title=HTTPStatus(status).phrase, status=status, detail=printable(detail), errors=list(errors))
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


def declared(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can answer with these errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def _from_request_validation(failure: RequestValidationError) -> ApiError:
    errors = []
    for error in failure.errors():
        source, *path = error["loc"]
        if error["type"] == "json_invalid":
            return ApiError(400, f"The body is not JSON: {error['ctx']['error']} at character {path[0]}.")
        (found,) = field_errors([{**error, "loc": path}])
        errors.append(found if source == "body" or not path else FieldError(detail=found.detail, pointer=str(path[0])))
    return invalid(errors)


def install(app: FastAPI) -> None:
    @app.exception_handler(ApiError)
    async def on_api_error(_: Request, error: ApiError) -> Response:
        return problem_response(error.status, error.detail, error.errors, error.headers)

    @app.exception_handler(RequestValidationError)
    async def on_bad_request(request: Request, error: RequestValidationError) -> Response:
        return await on_api_error(request, _from_request_validation(error))

    @app.exception_handler(HTTPException)
    async def on_http_error(_: Request, error: HTTPException) -> Response:
        return problem_response(error.status_code, str(error.detail), headers=error.headers)
