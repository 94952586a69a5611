"""When a stop may start, and what a late start costs."""

from collections.abc import Iterator
from typing import NamedTuple

from haulplan.check.atlas import seconds
from haulplan.check.logbook import NOISE
from haulplan.check.violations import agrees
from haulplan.model import Activity, Stop
from haulplan.model.opening_hours import Window
from haulplan.wording import duration


class Lateness(NamedTuple):
    """Seconds late that the stop's `late` allows, their price, and the seconds beyond them."""

    priced: float = 0.0
    price: float = 0.0
    beyond: float = 0.0


def lateness(stop: Stop, start: float) -> Lateness:
    if (due := stop.late_from) is None or (late := start - due.timestamp()) <= 0:
        return Lateness()
    if stop.late is None:
        return Lateness(beyond=late)
    priced = min(late, seconds(stop.late.max_min))
    return Lateness(priced, stop.late.fixed + stop.late.per_hour * priced / 3600 if priced else 0.0, late - priced)


def window_faults(activity: Activity, stop: Stop, start: float, late: Lateness, *, held: bool) -> Iterator[str]:
    """What is wrong with a stop's start, or with the lateness that it states, in words that follow its name."""
    if late.beyond > NOISE and not held:
        limit = "the lateness that it allows" if stop.late else "its last window closes"
        yield f"starts {duration(late.beyond)} after {limit}"
    elif not late.priced and not late.beyond and not _within(stop.windows, start):
        yield "starts before a window opens" if stop.due is None else "starts outside its windows and opening hours"
    elif (late.priced or late.beyond) and not _within(stop.late_windows, start):
        yield "starts late, and outside opening hours"
    elif not agrees(activity.late_min or 0, late.beyond / 60):
        yield f"is {late.beyond / 60:g} min late, but says {activity.late_min or 0:g}"
    elif activity.priced_late_min is not None and not agrees(activity.priced_late_min, late.priced / 60):
        yield f"is {late.priced / 60:g} min late at a price, but says {activity.priced_late_min:g}"
    elif activity.late_cost is not None and not agrees(activity.late_cost, late.price):
        yield f"costs {late.price:,.2f} for being late, but says {activity.late_cost:,.2f}"


def _within(windows: list[Window], moment: float) -> bool:
    return not windows or any(
        (opens is None or opens.timestamp() <= moment) and (closes is None or moment <= closes.timestamp())
        for opens, closes in windows
    )
