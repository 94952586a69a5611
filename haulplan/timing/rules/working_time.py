"""The EU's working time: work of any kind needs a pause every so often, and a shift's pauses must add up.

The pauses that a shift owes are taken before the work that makes them owed.
"""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, WORK_BREAKS


@helper
def _paused(driver: Record, clocks: Record) -> int:
    counts = clocks.worked > 0 and clocks.released >= driver.work_pause
    return int(clocks.paused + clocks.released * counts)


@helper
def work_room(driver: Record, clocks: Record) -> int:
    """How long a driver who goes on duty now may work."""
    room, paused = clocks.work_left, _paused(driver, clocks)
    for step in range(WORK_BREAKS):
        if paused < driver.work_break_total[step]:
            room = min(room, driver.work_break_after[step] - clocks.worked)
    return int(room)


@helper
def pause_for_work(driver: Record, clocks: Record, length: int) -> int:
    """The further pause that must come before so much work. Work that is longer than the limit holds its own."""
    if length == 0 or length > driver.max_work or work_room(driver, clocks) >= length:
        return 0
    pause = driver.work_pause
    for step in range(WORK_BREAKS):
        if clocks.worked + length > driver.work_break_after[step]:
            pause = max(pause, driver.work_break_total[step] - clocks.paused)
    return int(max(1, pause - clocks.released))


@helper
def count_work(driver: Record, clocks: Record, length: int) -> None:
    clocks.paused = _paused(driver, clocks)
    clocks.released, clocks.worked = 0, clocks.worked + length
    if length > driver.max_work:
        clocks.work_left, clocks.paused = driver.max_work, NEVER
    else:
        clocks.work_left -= length
