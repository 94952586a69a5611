"""A plan as VROOM's answer. Its times are the plan's; its costs are worked out again from the request's own figures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from haulplan.intake.vroom.network import Document
from haulplan.intake.vroom.request import Job, Point, TimeWindow, Vehicle, tasks_of
from haulplan.intake.vroom.translation import Translation, by_vehicle
from haulplan.model import Activity, Plan, Route

_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_PAUSES = ("rest", "break", "inspection")  # what hours of service add to a route


@dataclass
class _Step:
    said: Document
    """Its type, and what the request says of it."""
    start: int
    driven: int
    """Seconds since the route began."""
    service: int = 0
    setup: int = 0
    row: int | None = None
    windows: Sequence[TimeWindow] = ()
    loaded: list[int] = field(default_factory=list)
    unloaded: list[int] = field(default_factory=list)

    @property
    def end(self) -> int:
        return self.start + self.setup + self.service


def answer(translation: Translation, plan: Plan, loading_s: float = 0, solving_s: float = 0) -> Document:
    request = translation.request
    routes = [
        _route(translation, vehicle, route)
        for vehicle, route in by_vehicle(translation.roster, plan)
        if any((each.load, each.type) in translation.visits for each in route.activities)
    ]
    order = {vehicle.id: position for position, vehicle in enumerate(request.vehicles)}
    routes.sort(key=lambda route: order[route["vehicle"]])

    served = {(step["type"], step.get("id")) for route in routes for step in route["steps"]}
    left = [_about(kind, task) for kind, task in request.tasks if (kind, task.id) not in served]
    summary: Document = {"routes": len(routes), "unassigned": len(left), "violations": []}
    summary |= {key: sum(route[key] for route in routes) for key in _TOTALS}
    if request.measures:
        summary |= {key: _sum((r[key] for r in routes), request.measures) for key in ("delivery", "amount", "pickup")}
    if translation.legs.distances is not None:
        summary["distance"] = sum(route["distance"] for route in routes)
    summary["computing_times"] = {"loading": round(1000 * loading_s), "solving": round(1000 * solving_s), "routing": 0}
    warnings = translation.warnings + ["geometry joins the steps by straight lines."] * any(
        "geometry" in r for r in routes
    )
    result = {"code": 0, "summary": summary, "unassigned": left, "routes": routes}
    return result | ({"warnings": warnings} if warnings else {})


def _given(**values: Any) -> Document:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value not in (None, "")
    }


def _about(kind: str, task: Any) -> Document:
    return _given(
        type=kind, id=task.id, description=task.description, location=task.location, location_index=task.location_index
    )


def _sum(amounts: Iterable[Sequence[int]], measures: int) -> list[int]:
    return [sum(column) for column in zip([0] * measures, *filter(None, amounts), strict=True)]


def _steps(translation: Translation, vehicle: Vehicle, activities: Sequence[Activity]) -> list[_Step]:
    """From the start to the end, with every one of the vehicle's breaks."""
    legs, second, breaks = translation.legs, translation.horizon.second, list(vehicle.breaks)
    steps, driven, row = list[_Step](), 0, legs.row(vehicle.start, vehicle.start_index)
    next_id = max((each.id for each in breaks), default=0) + 1

    def take_break(start: int) -> None:
        pause = breaks.pop(0)
        start = min((max(start, opens) for opens, closes in pause.time_windows if closes >= start), default=start)
        said = _given(type="break", id=pause.id, description=pause.description)
        steps.append(_Step(said, start, driven, pause.service, windows=pause.time_windows))

    for activity in activities:
        start, end = second(activity.start), second(activity.end)
        if visit := translation.visits.get((activity.load or "", activity.type)):
            task, work = visit.task, visit.work
            step = _Step(
                _about(visit.kind, task) | {"job": task.id}, start, driven, task.service, windows=task.time_windows
            )
            step.row = legs.row(task.location, task.location_index)
            step.setup, row = task.setup * (step.row != row), step.row
            if isinstance(work, Job):
                step.loaded, step.unloaded = work.pickup, work.delivery
            else:
                step.loaded, step.unloaded = (work.amount, []) if visit.kind == "pickup" else ([], work.amount)
            steps.append(step)
        elif activity.type == "drive":
            driven += end - start
        elif activity.timed:
            take_break(start)
        elif activity.type in _PAUSES:
            called = "restart" if activity.restart else activity.type
            steps.append(_Step({"type": "break", "id": next_id, "description": called}, start, driven, end - start))
            next_id += 1

    def arrival() -> int:
        return steps[-1].end + driven - steps[-1].driven

    while breaks:  # the route ended before these were due, but VROOM has a vehicle take them all
        take_break(arrival())
    tasks = [step for step in steps if step.row is not None]
    ends = []
    for kind, point, index, nearest in (
        ("start", vehicle.start, vehicle.start_index, tasks[0].said),
        ("end", vehicle.end, vehicle.end_index, tasks[-1].said),
    ):
        row = legs.row(point, index)
        point, index = (nearest.get("location"), nearest.get("location_index")) if row is None else (point, index)
        ends.append(_Step(_given(type=kind, location=point, location_index=index), 0, 0, row=row))
    ends[0].start = second(activities[0].start) if vehicle.hours else steps[0].start - steps[0].driven
    ends[1].start, ends[1].driven = arrival(), driven
    if vehicle.hours:
        ends[1].start = max(ends[1].start, second(activities[-1].end))
    return [ends[0], *steps, ends[1]]


def _waits(steps: Sequence[_Step]) -> list[int]:
    return [0, *(step.start - before.end - (step.driven - before.driven) for before, step in pairwise(steps))]


def _leave_later(steps: Sequence[_Step]) -> None:
    """As late as it can without ending later, so that the vehicle waits at its start and not on the road."""
    waits, waited, delay = _waits(steps), 0, sum(_waits(steps))
    for step, wait in zip(steps, waits, strict=True):
        waited += wait
        closes = [closes for opens, closes in step.windows if opens <= step.start <= closes]
        delay = min([delay, *(waited + each - step.start for each in closes)])
    for step, wait in zip(steps, waits, strict=True):
        delay = max(0, delay - wait)
        step.start += delay


def _route(translation: Translation, vehicle: Vehicle, route: Route) -> Document:
    legs, measures, rates = translation.legs, translation.request.measures, vehicle.costs
    steps = _steps(translation, vehicle, route.activities)
    if not vehicle.hours:
        _leave_later(steps)
    placed = [step for step in steps if step.row is not None]
    rows = np.array([each.row for each in placed])
    path = rows[:-1], rows[1:]
    distances = (
        dict(zip(map(id, placed), [0.0, *legs.distances[path].cumsum()], strict=True))
        if legs.distances is not None
        else {}
    )

    load = _sum((step.unloaded for step in steps if step.said["type"] == "job"), measures)
    shown, distance = list[Document](), 0.0
    for step, wait in zip(steps, _waits(steps), strict=True):
        load = [
            a - b for a, b in zip(_sum([load, step.loaded], measures), _sum([step.unloaded], measures), strict=True)
        ]
        distance = distances.get(id(step), distance)
        times = {"setup": step.setup, "service": step.service, "waiting_time": wait, "arrival": step.start - wait}
        extras = ({"load": load} if measures else {}) | ({"distance": round(distance)} if distances else {})
        shown.append(step.said | times | {"duration": step.driven, "violations": []} | extras)

    at_tasks = sum(step.setup + step.service for step in steps if "job" in step.said)
    cost = rates.fixed + float(legs.priced(rates, path).sum()) + rates.per_task_hour * at_tasks / 3600
    served = {(step["type"], step.get("id")) for step in shown}
    priority = sum(w.priority for w in translation.request.work for kind, t in tasks_of(w) if (kind, t.id) in served)
    result = _given(vehicle=vehicle.id, description=vehicle.description, cost=int(cost + 0.5), priority=priority)
    result |= {key: sum(step[key] for step in shown) for key in ("setup", "service", "waiting_time")}
    result |= {"duration": steps[-1].driven, "steps": shown, "violations": []}
    if measures:
        delivered, picked_up = (_sum((getattr(s, side) for s in steps), measures) for side in ("unloaded", "loaded"))
        result |= {"delivery": delivered, "amount": delivered, "pickup": picked_up}
    if distances:
        result["distance"] = round(distance)
    points = [step.said.get("location") for step in placed]
    if translation.request.options.g and all(points):
        result["geometry"] = "".join(_polyline([(point[0], point[1]) for point in points if point]))
    return result


def _polyline(points: Sequence[Point]) -> Iterator[str]:
    """Google's encoding, to five decimals: each coordinate's change from the last, five bits to a character."""
    whole = [(0, 0), *((round(1e5 * lat), round(1e5 * lon)) for lon, lat in points)]
    for change in (now - was for before, after in pairwise(whole) for was, now in zip(before, after, strict=True)):
        bits = ~(change << 1) if change < 0 else change << 1
        while bits >= 0x20:
            yield chr(63 + (0x20 | bits & 0x1F))
            bits >>= 5
        yield chr(63 + bits)
