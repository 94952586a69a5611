"""Which workers are alive. Each renews a mark in Redis, which also shows that it can be woken."""

import os
import socket
from functools import cache

import redis

from haulplan_app.plumbing.settings import get_settings

EVERY_S = 2
_MISSED_AFTER_S = 15


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=2, retry=None, decode_responses=True)


def client() -> redis.Redis:
    return _client(get_settings().redis_url)


def key(name: str) -> str:
    return get_settings().redis_prefix + name


def _this_worker() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def beat() -> None:
    now, _ = client().time()  # Redis's clock, since the machines' may differ
    client().zadd(key("workers"), {_this_worker(): now})
    client().zremrangebyscore(key("workers"), 0, now - _MISSED_AFTER_S)


def leave() -> None:
    client().zrem(key("workers"), _this_worker())


def live_workers() -> list[str]:
    """Each as `host:pid`."""
    now, _ = client().time()
    return [str(name) for name in client().zrangebyscore(key("workers"), now - _MISSED_AFTER_S, "+inf")]
