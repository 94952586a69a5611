"""A stored load as the optimizer's loads: each committed unit apart, and a forecast at its expected value."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from haulplan.model import Load, Stop
from haulplan_app.fleet.records.ledger import LoadEntry
from haulplan_app.fleet.records.schemas import Forecast
from haulplan_app.fleet.records.state import Call, Unit
from haulplan_app.planning.snapshot.places import Places


def as_planned(entry: LoadEntry, places: Places, start: datetime, loaded_rate: float) -> Iterator[Load]:
    load = entry.record
    if entry.forecast:
        if not comes_too_late(entry):
            yield _expected(load, entry.forecast, places, loaded_rate)
        return
    if entry.uncommitted:
        yield load if entry.uncommitted == load.quantity else load.model_copy(update={"quantity": entry.uncommitted})
    for unit in entry.state.open_units:
        yield unit_as_planned(load, unit, start)


def comes_too_late(entry: LoadEntry) -> bool:
    """A forecast load that is now expected after its pickup closes."""
    return bool(entry.forecast and entry.forecast.ready_at and entry.forecast.ready_at.timestamp() > entry.closes)


def unit_as_planned(load: Load, unit: Unit, start: datetime) -> Load:
    if unit.name == load.id and not unit.calls and unit.stops_done <= 1:
        return load
    stops = load.stops
    for call in unit.calls:
        if call.stop == unit.stops_done and call.arrived_at:
            stops[call.stop] = _under_way(stops[call.stop], call, call.arrived_at, start)
    changes: dict[str, Any] = {"id": unit.name, "quantity": 1, "pickup": stops[0], "delivery": stops[-1]}
    return load.model_copy(update=changes | ({"via": stops[max(1, unit.stops_done) : -1]} if load.via else {}))


def _under_way(stop: Stop, call: Call, arrived_at: datetime, start: datetime) -> Stop:
    """A stop that the truck has reached. If it came in time it stays in time, and part of the work may be done."""
    met = [max(opens or arrived_at, arrived_at) for opens, closes in stop.windows if not closes or arrived_at <= closes]
    begins = min(met, default=arrived_at)
    done = max(0, (start - begins) / timedelta(minutes=1))
    changes = {"location": call.location, "service_min": max(0, stop.service_min - done)}
    return stop.model_copy(update=changes | ({"windows": [(begins, None)]} if met else {}))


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
