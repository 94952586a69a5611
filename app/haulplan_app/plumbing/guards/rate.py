"""A token bucket for each key, and one for each address that has shown no valid key yet.

Buckets are in this process's memory, so the limit holds with Redis down, and counts for each API process apart.
"""

import hashlib
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

BURST_S = 2  # a bucket holds this many seconds of requests
_MOST_BUCKETS = 20_000


@dataclass
class _Bucket:
    tokens: float
    filled_at: float


class RateLimit:
    def __init__(self, per_second: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_second = per_second
        self._clock = clock
        self._buckets: OrderedDict[bytes | str, _Bucket] = OrderedDict()

    def allows(self, credential: str, address: str) -> bool:
        if not self._per_second:
            return True
        name = _digest(credential)
        bucket = self._bucket(name if name in self._buckets else address)
        now = self._clock()
        bucket.tokens = min(BURST_S * self._per_second, bucket.tokens + (now - bucket.filled_at) * self._per_second)
        bucket.filled_at = now
        if bucket.tokens < 1:
            return False
        bucket.tokens -= 1
        return True

    def trust(self, credential: str) -> None:
        """Give a key that proved valid its own bucket. Made-up keys get none, so they cannot multiply the limit."""
        self._bucket(_digest(credential))

    def _bucket(self, name: bytes | str) -> _Bucket:
        bucket = self._buckets.setdefault(name, _Bucket(BURST_S * self._per_second, self._clock()))
        self._buckets.move_to_end(name)
        if len(self._buckets) > _MOST_BUCKETS:
            self._buckets.popitem(last=False)
        return bucket


def _digest(credential: str) -> bytes:
    return hashlib.sha256(credential.encode()).digest()
