"""A stored load as the optimizer's loads: each committed unit apart, and a forecast at its expected value."""

from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise
from typing import Any

from haulplan.model import Load, Stop
from haulplan_app.fleet.records.ledger import LoadEntry
from haulplan_app.fleet.records.schemas import Forecast
from haulplan_app.fleet.records.state import Unit
from haulplan_app.planning.snapshot.learning import Learned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.tracking.logbook import MINUTE

LONGEST_HAUL_S = 60 * 3600  # of driving: a longer haul gets no more buffer


def on_offer(entry: LoadEntry, places: Places, learned: Learned, start: datetime, loaded_rate: float) -> Load | None:
    """What no truck holds of it."""
    load = entry.record
    if not entry.uncommitted or comes_too_late(entry):
        return None
    if entry.forecast:
        load = _expected(load, entry.forecast, places, loaded_rate)
    elif entry.uncommitted != load.quantity:
        load = load.model_copy(update={"quantity": entry.uncommitted})
    return _with_buffers(with_learned_times(load, learned), places, learned, start)


def with_stops(load: Load, stops: list[Stop]) -> Load:
    """The same object if these are the stops that it has."""
    if stops == load.stops:
        return load
    return load.model_copy(
        update={"pickup": stops[0], "delivery": stops[-1]} | ({"via": stops[1:-1]} if load.via else {})
    )


def with_learned_times(load: Load, learned: Learned) -> Load:
    return with_stops(load, [learned.timed(stop) for stop in load.stops]) if learned.knows_docks else load


def _with_buffers(load: Load, places: Places, learned: Learned, start: datetime) -> Load:
    """Its windows close early by the buffer, which shrinks as they near, so that it never takes a whole one away."""
    if not learned.keeps_a_buffer:
        return load
    stops, driving = [], 0.0
    for before, stop in zip([None, *load.stops], load.stops, strict=False):
        if before and (leg := places.leg(*(places.known[each.locations[0]] for each in (before, stop)))):
            driving = min(driving + leg[0], LONGEST_HAUL_S)
        buffer, windows = learned.buffer(driving, is_loaded=before is not None), []
        for opens, closes in stop.windows:
            if closes and closes > start:
                closes = max(opens or start, closes - min(buffer, (closes - start) // (2 * MINUTE) * MINUTE))
            windows.append((opens, closes))
        # Where lateness has a price, the buffer would be charged for as if it were late.
        stops.append(stop if stop.late or windows == stop.windows else stop.model_copy(update={"windows": windows}))
    return with_stops(load, stops)


def buffers_shrink_until(start: datetime, learned: Learned) -> datetime:
    """A window that closes after this has the whole of its buffer."""
    return start + 2 * learned.buffer(LONGEST_HAUL_S, is_loaded=True)


def closes_before(entry: LoadEntry, moment: datetime) -> bool:
    return any(closes and closes < moment for stop in entry.record.stops for _, closes in stop.windows)


def naming(load: Load, names: Mapping[str, list[str]]) -> Load:
    """Its excluded and preferred drivers, by all the `names` that each has in plans."""
    if not (load.excluded_drivers or load.preferred_drivers):
        return load
    lists = {
        field: list(dict.fromkeys(name for each in listed for name in names.get(each, ())))
        for field in ("excluded_drivers", "preferred_drivers")
        if (listed := getattr(load, field))
    }
    if load.other_driver_cost and not lists["preferred_drivers"]:
        lists["preferred_drivers"] = load.preferred_drivers[:1]
    return load if all(getattr(load, field) == new for field, new in lists.items()) else load.model_copy(update=lists)


def comes_too_late(entry: LoadEntry) -> bool:
    """A forecast load that is now expected after its pickup closes."""
    return bool(entry.forecast and entry.forecast.ready_at and entry.forecast.ready_at.timestamp() > entry.closes)


def unit_as_planned(load: Load, unit: Unit) -> Load:
    """One committed unit, with the stops that it still has to make."""
    if unit.name == load.id and not unit.calls and unit.stops_done <= 1:
        return load
    stops, changes = load.stops, dict[str, Any](id=unit.name, quantity=1)
    for call in unit.calls:
        stops[call.stop] = stops[call.stop].model_copy(update={"location": call.location})
        if call.stop == 0 < unit.stops_done and load.max_transit_min is not None and call.departed_at:
            began_at = call.began_at or call.departed_at - load.pickup.service_min * MINUTE
            stops[-1] = _due_by(stops[-1], began_at + load.max_transit_min * MINUTE)
    stops[1 : max(1, unit.stops_done)] = []
    return with_stops(load, stops).model_copy(update=changes)


def _due_by(stop: Stop, due: datetime) -> Stop:
    """A limit on the time in transit as a window, now that the load is aboard."""
    windows = stop.windows or [(None, None)]
    met = [(opens, min(closes or due, due)) for opens, closes in windows if not opens or opens <= due]
    return stop.model_copy(update={"windows": met or windows[:1], "late": None if met != windows else stop.late})


def _expected(load: Load, forecast: Forecast, places: Places, loaded_rate: float) -> Load:
    """A load that may not come is optional, at a price that makes planning for it worth its expected saving.

    The deadhead towards it is spent in any case, but the haul only if it comes, while a plan charges both in full.
    So the price refunds the haul, and adds the probability times what hauling it saves over not hauling it.
    """
    changes: dict[str, Any] = {}
    if ready := forecast.ready_at:
        spans = load.pickup.windows or [(None, None)]
        windows = [(max(opens or ready, ready), closes) for opens, closes in spans if not closes or ready <= closes]
        changes["pickup"] = load.pickup.model_copy(update={"windows": windows})
    if forecast.probability < 1:
        path = [places.known[stop.locations[0]] for stop in load.stops]
        haul = loaded_rate * sum(leg[1] for pair in pairwise(path) if (leg := places.leg(*pair)))
        prices = [load.outsource_cost, (load.revenue or 0) if load.optional else None]
        otherwise = min((price for price in prices if price is not None), default=load.revenue or 2 * haul)
        worth = min(otherwise, haul + forecast.probability * (otherwise - haul))
        changes |= {"optional": True, "revenue": round(worth, 2), "outsource_cost": None}
    return load.model_copy(update=changes)
