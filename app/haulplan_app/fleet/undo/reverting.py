"""A record as it would be without one edit, from how it was `before` and `after` that, and how it is `now`."""

from collections.abc import Iterable
from typing import Any

from haulplan_app.fleet.records.state import LoadState
from haulplan_app.fleet.records.trucks import DriverState, Job, Truck
from haulplan_app.plumbing.storage.tables import Json

_ABSENT: Any = object()
_RUNNING_TOTALS = ("delivered", "trips", "distance")
# Fields of a truck that hold whatever has been reported of its position, duty and clocks since.
_ON_THEIR_OWN = ("out_of_service", "delayed_until", "delays", "trip")


class Overtaken(Exception):
    """What the edit changed has been changed again."""


def fields(before: Json, after: Json, now: Json) -> Json:
    reverted = dict(now)
    for name in before | after:
        old, new = before.get(name, _ABSENT), after.get(name, _ABSENT)
        if old != new:
            if now.get(name, _ABSENT) != new:
                raise Overtaken
            reverted[name] = old
    return {name: value for name, value in reverted.items() if value is not _ABSENT}


def load_state(before: Json, after: Json, now: Json) -> LoadState:
    """Each unit counts as one field: nothing of it goes back once something else has happened to it."""
    states = [LoadState.model_validate(each) for each in (before, after, now)]
    units = fields(*({unit.name: unit for unit in state.units} for state in states))
    # Any status but a closed one follows from the units.
    rest = fields(
        *(dict(each) | {"units": [], "status": each.status if each.is_closed else "available"} for each in states)
    )
    reverted = LoadState(**rest | {"units": list(units.values())})
    was, is_now = states[0], states[2]
    # A relay renumbers the stops, and a closed load has no truck.
    if reverted.relays != is_now.relays and reverted.units != was.units:
        raise Overtaken
    if reverted.units != is_now.units and reverted.relays != was.relays:
        raise Overtaken
    if reverted.is_closed and reverted.open_units:
        raise Overtaken
    return reverted


def driver_state(before: Json, after: Json, now: Json) -> tuple[DriverState, list[str]]:
    """The state, and the trucks of which later reports stand in place of what the edit said."""
    states = [DriverState.model_validate(each) for each in (before, after, now)]
    old, new, current = ({truck.name: truck for truck in state.trucks} for state in states)
    superseded = []
    for name, any_version in (old | new).items():
        blank = Truck(name=name, shift=any_version.shift, revision=any_version.revision)
        versions = [each.get(name, blank) for each in (old, new, current)]
        if versions[0] != versions[1]:
            current[name], is_whole = _truck(*versions)
            superseded += [name] * (not is_whole)
    try:
        rest = fields(*(_without(dict(state), ["trucks"]) for state in states))
    except Overtaken:
        rest = dict(states[2])
    return DriverState(**rest | {"trucks": list(current.values())}), superseded


def _truck(before: Truck, after: Truck, now: Truck) -> tuple[Truck, bool]:
    """What was reported goes back together or not at all: old clocks under a newer time would be false."""
    changes: Json = {"work": _work(before.work, after.work, now.work)}
    for total in _RUNNING_TOTALS:
        old, new, current = (getattr(each, total) for each in (before, after, now))
        changes[total] = old if current == new else max(0, current - (new - old))
    for name in _ON_THEIR_OWN:
        if getattr(now, name) == getattr(after, name):
            changes[name] = getattr(before, name)
    apart = ["revision", *_ON_THEIR_OWN, *changes]
    try:
        reported = fields(*(_without(dict(each), apart) for each in (before, after, now)))
    except Overtaken:
        changes["distance"] = now.distance  # it was driven all the same
        if now.at_stop and now.at_stop == after.at_stop != before.at_stop:
            changes["at_stop"] = None
        return now.model_copy(update=changes), False
    return now.model_copy(update=reported | changes), True


def _work(before: list[Job], after: list[Job], now: list[Job]) -> list[Job]:
    if now == after:
        return before
    altered = {job.unit for job in (*before, *after) if (job in before) != (job in after)}
    work = [job for job in now if job.unit not in altered]
    for place, job in enumerate(before):
        if job.unit in altered:
            work.insert(place, job)
    return work


def _without(values: Json, names: Iterable[str]) -> Json:
    return {name: values[name] for name in values.keys() - names}
