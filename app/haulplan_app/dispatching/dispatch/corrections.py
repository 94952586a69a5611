"""Corrects when a truck reached or left a stop. A report can only move such a time later; this sets it."""

from datetime import datetime
from itertools import pairwise

from haulplan_app.dispatching.dispatch.schemas import Correction
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import Call
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.writing import Write

_TIMES = ("arrived_at", "departed_at")


def correct(change: Write, ledger: Ledger, name: str, request: Correction) -> LoadEntry:
    load, unit = holding.committed_unit(ledger, name)
    stops = load.record.stops
    if request.stop == "via" and request.via >= len(stops) - 2:
        raise invalid_field(f"load {load.id!r} has {len(stops) - 2} via stops", "via")
    index = {"pickup": 0, "via": 1 + request.via, "delivery": len(stops) - 1}[request.stop]
    has_arrived = any(call.stop == index for call in unit.calls)
    if index >= unit.stops_done and (request.departed_at or not has_arrived):
        raise ApiError(
            409, f"{unit.truck} has not {'left' if has_arrived else 'reached'} that stop. Report it instead."
        )

    call, changes = unit.call_at(index, stops[index].locations[0]), {}
    for field in _TIMES:
        if (moment := getattr(request, field)) and moment != getattr(call, field):
            if moment > change.now:
                raise invalid_field(f"is ahead of the fleet's clock, which says {change.now:%Y-%m-%dT%H:%M:%SZ}", field)
            changes[field] = [getattr(call, field), moment]
            setattr(call, field, moment)
    if not changes:
        return load
    times = [(each, field, moment) for each in unit.calls for field in _TIMES if (moment := getattr(each, field))]
    for (first, did, earlier), (second, then_did, later) in pairwise(times):
        if earlier > later and call in (first, second):
            one, other = _told(ledger, first, did, earlier), _told(ledger, second, then_did, later)
            raise ApiError(409, f"It would have {other}, before it {one}. Correct that first, or both together.")
    # These were worked out from the times that were wrong.
    if "arrived_at" in changes:
        call.began_at = call.driven_min = None
    for following in unit.calls if "departed_at" in changes else ():
        following.driven_min = None if following.stop == index + 1 else following.driven_min
    ledger.loads.put(load)
    about = {"unit": unit.name, "stop": request.stop, "location": call.location, "reason": request.reason}
    change.record("load.corrected", loads=[load.id], drivers=[unit.driver], changes=changes, **about)
    return load


def _told(ledger: Ledger, call: Call, field: str, moment: datetime) -> str:
    place = ledger.locations[call.location]
    return f"{'reached' if field == 'arrived_at' else 'left'} {place.called} on {place.local(moment)}"
