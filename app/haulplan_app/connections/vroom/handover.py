"""A request's way to a worker and back. It lies in Redis only while its client waits, and never in Postgres."""

from dataclasses import dataclass
from typing import cast
from uuid import uuid4

import orjson
from redis import RedisError
from redis.asyncio import Redis

from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.observability.heartbeat import client, key
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.tables import Json

_WAITING = "vroom:waiting"
_MOST_WAITING = 50
_ANSWER_LIFE_S = 30
_TRY_AGAIN = {"Retry-After": "2"}


@dataclass(frozen=True)
class Ticket:
    name: str
    fleet_id: int
    body: str
    seconds_left: float
    """Until its client is told that there is no answer."""


async def ask(fleet_id: int, body: bytes, seconds: float) -> tuple[int, bytes]:
    """The answer's status and body. A worker reads the deadline off the request's expiry, so no clocks need agree."""
    name = f"vroom:{fleet_id}:{uuid4().hex}"
    try:
        async with Redis.from_url(
            get_settings().redis_url, socket_connect_timeout=2, socket_timeout=seconds + 1
        ) as redis:
            if seconds > 1 and await redis.llen(key(_WAITING)) < _MOST_WAITING:
                await redis.set(key(name), body, px=round(1000 * seconds))
                await redis.lpush(key(_WAITING), name)
                await redis.expire(key(_WAITING), _ANSWER_LIFE_S)
                if found := await redis.blpop([key(f"{name}:answer")], seconds):
                    answer = cast(bytes, found[1])
                    return int(answer[:3]), answer[3:]
                await redis.lrem(key(_WAITING), 0, name)
    except RedisError:
        raise ApiError(503, "Redis is unavailable. Try again.", headers=_TRY_AGAIN) from None
    raise ApiError(503, "No worker was free to answer in time. Try again.", headers=_TRY_AGAIN)


def next_ticket() -> Ticket | None:
    """None if none comes within a second."""
    if (found := client().brpop([key(_WAITING)], 1)) is None:
        return None
    name = str(found[1])
    left_ms, body = client().pttl(key(name)), client().getdel(key(name))
    return None if body is None else Ticket(name, int(name.split(":")[1]), str(body), left_ms / 1000)


def waiting() -> int:
    return int(client().llen(key(_WAITING)))


def reply(ticket: Ticket, status: int, answer: Json) -> None:
    name = key(f"{ticket.name}:answer")
    with client().pipeline() as together:
        together.lpush(name, b"%d%b" % (status, orjson.dumps(answer)))
        together.expire(name, _ANSWER_LIFE_S)
        together.execute()
