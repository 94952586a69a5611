"""Answers that are already JSON, or too large to pass through a model."""

import zlib
from collections.abc import Mapping
from typing import Any

import orjson
from fastapi import Request, Response

WORTH_COMPRESSING = 16_384  # bytes


def dumps(content: Any) -> bytes:
    return orjson.dumps(content, option=orjson.OPT_UTC_Z)


def json_response(content: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(dumps(content), status, headers, "application/json")


def large_response(request: Request, body: bytes) -> Response:
    """Compressed if the client takes it, at the level that saves the most time."""
    headers = {"Vary": "Accept-Encoding"}
    if len(body) > WORTH_COMPRESSING and "gzip" in request.headers.get("accept-encoding", ""):
        body, headers["Content-Encoding"] = zlib.compress(body, level=1, wbits=31), "gzip"
    return Response(body, headers=headers, media_type="application/json")
