"""Within one step of a running clock, a report that only confirms the plan should not call for a new one."""

from dataclasses import replace
from typing import Any

from haulplan_app.planning.snapshot.standing import Standing
from haulplan_app.planning.tracking.positions import is_within

TOLERANCE = 1  # in minutes of a clock, and in miles or kilometres
_MOVING = ("hours", "max_distance", "trip_so_far")


def steadied(new: Standing, old: Standing | None) -> Standing:
    """With the old standing's driver, if the two are all but the same. The next step starts from the new one."""
    if old is None or new.spot.leg or not new.origin.id.startswith("@") or not old.origin.id.startswith("@"):
        return new
    ours, theirs = (each.driver.model_dump(exclude={"start"}) for each in (new, old))
    if not all(_is_close(ours.pop(field, None), theirs.pop(field, None)) for field in _MOVING) or ours != theirs:
        return new
    return replace(new, driver=old.driver, spot=old.spot) if is_within(TOLERANCE, new.origin, old.origin) else new


def _is_close(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_is_close(one[key], other[key]) for key in one)
    return abs(one - other) <= TOLERANCE if isinstance(one, float) and isinstance(other, float) else bool(one == other)
