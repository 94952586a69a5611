"""A large fleet's drivers take the clock's step in turns, so that no event waits for all of them to be re-timed."""

import math
import zlib
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from haulplan_app.plumbing.fleet_settings import Operation

DRIVERS_A_TURN = 400  # about 0.4 s of re-timing


class Turn(NamedTuple):
    """The one that is next. It follows from the time and the fleet's size alone, so all processes agree on it."""

    at: datetime
    tick_s: int  # from one turn to the next
    in_a_step: int

    @classmethod
    def next(cls, settings: Operation, wall: datetime, drivers: int) -> "Turn":
        step = 60 * settings.clock_step_min
        if drivers <= DRIVERS_A_TURN or not settings.clock_runs:
            return cls(settings.planning_start(wall), step, 1)
        longest = max(1, step // math.ceil(drivers / DRIVERS_A_TURN))
        tick = max(each for each in range(1, longest + 1) if step % each == 0)
        return cls(datetime.fromtimestamp((settings.now(wall).timestamp() // tick + 1) * tick, UTC), tick, step // tick)

    def start_of(self, driver: str) -> datetime:
        """The driver's own next turn."""
        return self.at if self.in_a_step == 1 else _later(self, zlib.crc32(driver.encode()) % self.in_a_step)


@lru_cache(maxsize=1024)
def _later(turn: Turn, own: int) -> datetime:
    ticks = int(turn.at.timestamp()) // turn.tick_s
    return datetime.fromtimestamp((ticks + (own - ticks) % turn.in_a_step) * turn.tick_s, UTC)
