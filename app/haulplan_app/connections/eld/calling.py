"""Requests to an ELD vendor: paced, limited in time and size, and with errors that quote neither token nor answer."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from ssl import SSLContext
from typing import Any

import httpx
import orjson

from haulplan_app.connections.setup.turns import TurnFailed

POLL_S = 90  # for all of one poll's requests
REQUEST_S = 20
PAUSE_S = 0.2  # between two pages of one path: the vendors' strictest limit is five requests a second
WAITS_IN_A_POLL, LONGEST_WAIT_IN_A_POLL_S = 3, 10  # past these, the poll ends and the next one waits
LONGEST_WAIT_S = 6 * 3600
LARGEST_ANSWER = 32 * 2**20


class Refused(TurnFailed):
    """The vendor will not answer this request, however often it is made."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, needs_a_person=True)
        self.status = status


@cache
def _trusted_roots() -> SSLContext:
    return httpx.create_ssl_context()


class VendorApi(httpx.Client):
    """For one poll. It follows no redirect, which would take the token elsewhere."""

    def __init__(self, vendor: str, url: str, headers: Mapping[str, str]) -> None:
        headers = {"User-Agent": "haulplan", "Accept": "application/json", **headers}
        super().__init__(base_url=url, headers=headers, timeout=REQUEST_S, trust_env=False, verify=_trusted_roots())
        self._vendor, self._deadline = vendor, time.monotonic() + POLL_S
        self._asked_at: dict[str, float] = {}

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def page(self, path: str, items: str, query: Mapping[str, str | int]) -> tuple[list[Any], dict[str, Any]]:
        """The list called `items`, and the `pagination`."""
        try:
            answer = orjson.loads(self._answer(path, query))
        except orjson.JSONDecodeError:
            answer = None
        # Samsara's empty list may be a null.
        if not isinstance(answer, dict) or not isinstance(answer.get(items, {}), list | None):
            raise TurnFailed(f"{self._vendor}'s answer to {path} is not JSON with a list `{items}`.")
        pagination = answer.get("pagination")
        return answer[items] or [], pagination if isinstance(pagination, dict) else {}

    def _answer(self, path: str, query: Mapping[str, str | int]) -> bytes:
        wait_s = 0.0
        for _ in range(1 + WAITS_IN_A_POLL):
            time.sleep(max(wait_s, self._asked_at.get(path, -math.inf) + PAUSE_S - time.monotonic()))
            status, retry_after, body = self._attempt(path, query)
            if status == 200:
                return body
            wait_s = _seconds(retry_after)
            if status != 429 or wait_s > LONGEST_WAIT_IN_A_POLL_S:
                break
        if status == 429:
            raise TurnFailed(f"{self._vendor} asks for fewer requests.", retry_after_s=wait_s)
        if status in (401, 403):
            raise Refused(f"{self._vendor} refuses the token for {path} ({status}). Check it and its scopes.", status)
        if status < 500:
            raise Refused(f"{self._vendor} answered {status} to {path}.", status)
        raise TurnFailed(f"{self._vendor} answered {status} to {path}.", retry_after_s=wait_s)

    def _attempt(self, path: str, query: Mapping[str, str | int]) -> tuple[int, str, bytes]:
        body, self._asked_at[path] = bytearray(), time.monotonic()
        try:
            with self.stream("GET", path, params=query) as answer:
                for chunk in answer.iter_bytes():
                    body += chunk
                    if len(body) > LARGEST_ANSWER or self.seconds_left < 0:
                        raise TurnFailed(f"{self._vendor}'s answers to {path} are too long, or too slow.")
                return answer.status_code, answer.headers.get("retry-after", ""), bytes(body)
        except httpx.HTTPError as error:
            raise TurnFailed(f"No answer from {self._vendor} ({type(error).__name__}).") from None


def _seconds(retry_after: str) -> float:
    """A number, which Samsara gives with a fraction, or a date. One second where it is neither."""
    seconds = 1.0
    with suppress(ValueError, TypeError):
        seconds = (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    with suppress(ValueError):
        seconds = float(retry_after)
    return min(seconds, LONGEST_WAIT_S) if seconds > 0 else 0
