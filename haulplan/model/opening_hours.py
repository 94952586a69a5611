"""Cuts a stop's windows to the hours in which its location is open."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from operator import itemgetter
from typing import Any

from haulplan.model.fields import EARLIEST
from haulplan.model.load import Stop
from haulplan.model.local_time import Span

Window = tuple[datetime | None, datetime | None]

NO_WINDOW: Window = (EARLIEST, EARLIEST)  # stands for none that can be met, since an empty list is no limit


def narrowed(stop: Stop, hours: Sequence[Span], work: timedelta, *, held: bool) -> Stop:
    """The stop with the starts that the hours allow. `work` must end by closing time; a `held` load may be late."""
    if not hours:
        return stop
    starts = [(opens, closes - work) for opens, closes in hours if closes - opens >= work]
    if held and not starts:  # the load cannot be left out, so work that fits no day runs past closing time
        starts = list(hours)
    given = stop.windows or [(None, None)]
    windows: list[Window] = []
    for window in given:
        windows += [window] if _only_touches(window, hours) else _overlaps(window, starts)
    # Appointments wholly outside the hours stand, as special arrangements.
    if not any(_overlaps(window, hours) for window in given):
        windows = list(given)
    changes: dict[str, Any] = {"windows": windows or [NO_WINDOW]}
    if (held or stop.late) and (due := stop.late_from) is not None and starts:
        if stop.late or not windows:
            changes["due"] = due
        else:
            due = max(closes or due for _, closes in windows)
        # Later hours are not written out, and a held load has to be delivered some time.
        changes["late_windows"] = [*_overlaps((due, None), starts), (max(due, hours[-1][1]), None)]
    elif not starts:
        changes["late"] = None
    return stop if changes == {"windows": stop.windows} else stop.model_copy(update=changes)


def outside_hours(stop: Stop, hours: Sequence[Span]) -> bool:
    """Whether the stop keeps an appointment for a time when the location is shut."""
    touching = any(_only_touches(window, hours) for window in stop.windows)
    return touching or not any(_overlaps(window, hours) for window in stop.windows)


def _overlaps(window: Window, spans: Sequence[Span]) -> list[Span]:
    opens, closes = window
    first = bisect_left(spans, opens, key=itemgetter(1)) if opens else 0
    last = bisect_right(spans, closes, key=itemgetter(0)) if closes else len(spans)
    return [(max(start, opens or start), min(end, closes or end)) for start, end in spans[first:last]]


def _only_touches(window: Window, hours: Sequence[Span]) -> bool:
    """Whether it begins at closing time or ends at opening time, and otherwise lies outside the hours."""
    overlaps = _overlaps(window, hours)
    return bool(overlaps) and window[0] != window[1] and all(start == end for start, end in overlaps)
