"""A load that has changed trucks, as it now stands. Its body stays as it was sent, so sending that again is safe."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from haulplan.model import Load, Stop
from haulplan_app.fleet.records.state import Relay


def after_relays(load: Load, relays: Sequence[Relay]) -> Load:
    """The rest of its way, from the last relay. Freight that is on the road can no longer be declined."""
    last = relays[-1]
    changes: dict[str, Any] = {
        "pickup": Stop(location=last.location, windows=[(last.ready_at, None)], service_min=last.service_min),
        "via": load.via[last.stops_done - 1 :],
        "optional": False,
    }
    if load.revenue is not None:
        changes["revenue"] = max(0.0, round(load.revenue - sum(relay.revenue or 0 for relay in relays), 2))
    if load.max_transit_min is not None and (began := relays[0].picked_up_at):
        due = began + timedelta(minutes=load.max_transit_min)
        changes |= {"max_transit_min": None, "delivery": _no_later_than(load.delivery, due)}
    return load.model_copy(update=changes)


def _no_later_than(stop: Stop, due: datetime) -> Stop:
    windows = [(opens, min(closes or due, due)) for opens, closes in stop.windows if not opens or opens <= due]
    return stop.model_copy(update={"windows": windows or stop.windows or [(None, due)]})
