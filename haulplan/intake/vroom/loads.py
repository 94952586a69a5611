"""Jobs and shipments as shared loads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from haulplan.intake.vroom.network import Document, Network
from haulplan.intake.vroom.request import Job, Request, Shipment, Task, TaskKind, VroomError, tasks_of
from haulplan.model.fields import MAX_AMOUNT

MOST_CHOICES = 100  # of a pickup's locations
# What the highest priority is worth, in tasks. The planner takes a price of over 300 dear routes as a mere token.
_HIGHEST_WORTH = 100


@dataclass(frozen=True)
class Visit:
    """The task that a load's stop stands for."""

    kind: TaskKind
    task: Task
    work: Job | Shipment


def binding_measures(request: Request) -> list[int]:
    """Those in which the smallest vehicle could not hold everything at once."""
    amounts = [each.amount for each in request.shipments]
    amounts += [amount for job in request.jobs for amount in (job.delivery, job.pickup)]
    return [
        measure
        for measure in range(request.measures)
        if sum(amount[measure] for amount in amounts if amount) > min(v.capacity[measure] for v in request.vehicles)
    ]


def sized(amounts: Sequence[int], measures: Sequence[int]) -> dict[str, int]:
    return {f"amount {measure}": amounts[measure] for measure in measures if amounts}


def penalties(request: Request, dearest_task: float) -> list[float] | None:
    """For leaving each job or shipment out: VROOM serves the greatest sum of priorities, and then the most tasks.

    None where there is at most one priority above 0, which a load's own `priority` expresses.
    """
    if len({each.priority for each in request.work} - {0}) < 2:
        return None
    worth = _HIGHEST_WORTH / max(each.priority for each in request.work)
    weights = [len(tasks_of(each)) * (1 + worth * each.priority) for each in request.work]
    unit = min(dearest_task, MAX_AMOUNT / max(weights))
    return [unit * weight for weight in weights]


class Loads:
    """A job that delivers is picked up at a vehicle's start, and one that picks up is delivered at its end.

    A load has one place of delivery and one size. Where that cannot express a job's pickup, room is kept for it from
    the start of the route.
    """

    def __init__(self, request: Request, network: Network, loading_by: int | None, warnings: list[str]) -> None:
        self._request, self._network, self._loading_by = request, network, loading_by
        self._measures = binding_measures(request)
        self.visits: dict[tuple[str, str], Visit] = {}
        """By a load's id and the type of its activity."""

        returns = [job for job in request.jobs if self._size(job.pickup)]
        swaps = [job for job in returns if self._size(job.delivery)]
        has_one_end = len({network.end_of(each) for each in request.vehicles}) == 1
        carries_shipments = any(self._size(each.amount) for each in request.shipments)
        if swaps and carries_shipments:
            cause = "is not supported beside shipments, unless every vehicle could hold all the amounts"
            raise VroomError(f"A job with both pickup and delivery, such as job {swaps[0].id}, {cause}.")
        delivers = any(self._size(job.delivery) for job in request.jobs)
        self._to_the_end = carries_shipments or (delivers and has_one_end and not swaps)
        if returns and self._to_the_end and not has_one_end:
            warnings.append("A job's pickup goes to the vehicles whose end is nearest to it, and to no others.")
        elif returns and delivers and not self._to_the_end:
            warnings.append(
                "Room for a job's pickup is kept from the start of its route, so vehicles may run part empty."
            )
        places = Counter(network.legs.row(task.location, task.location_index) for _, task in request.tasks)
        if any(t.setup and places[network.legs.row(t.location, t.location_index)] > 1 for _, t in request.tasks):
            warnings.append("Time is kept for each task's setup, even where it follows a task at the same place.")
        self.all_from_the_start = not request.shipments and not (returns and self._to_the_end)
        self.documents = [self._job(job) for job in request.jobs] + [self._shipment(s) for s in request.shipments]

    def _size(self, amounts: Sequence[int]) -> dict[str, int]:
        return {name: amount for name, amount in sized(amounts, self._measures).items() if amount}

    def _stop(self, load: str, activity: str, visit: Visit) -> Document:
        """A setup is always allowed for, although a task at the place of the one before it needs none."""
        self.visits[load, activity], task = visit, visit.task
        windows = [self._network.horizon.window(window) for window in sorted(task.time_windows)]
        place = self._network.place_of(visit.kind, task)
        return {"location": place, "windows": windows, "service_min": (task.setup + task.service) / 60}

    def _load(self, id: str, work: Job | Shipment, size: dict[str, int], pickup: Document, drop: Document) -> Document:
        needs = [f"skill {skill}" for skill in sorted(set(work.skills))]
        stops = {"pickup": pickup, "delivery": drop}
        return {"id": id, "shared": True, "size": size, "requires": needs, "priority": work.priority} | stops

    def _shipment(self, shipment: Shipment) -> Document:
        id = f"shipment {shipment.pickup.id}"
        pickup = self._stop(id, "pickup", Visit("pickup", shipment.pickup, shipment))
        delivery = self._stop(id, "delivery", Visit("delivery", shipment.delivery, shipment))
        return self._load(id, shipment, self._size(shipment.amount), pickup, delivery)

    def _job(self, job: Job) -> Document:
        id, network, visit = f"job {job.id}", self._network, Visit("job", job, job)
        taken, left = self._size(job.pickup), self._size(job.delivery)
        vehicles = [each for each in self._request.vehicles if set(job.skills) <= set(each.skills)]
        vehicles, place = vehicles or self._request.vehicles[:1], network.place_of("job", job)
        if taken and self._to_the_end:
            roomy = [v for v in vehicles if all(map(int.__le__, job.pickup, v.capacity))] or vehicles
            end = min(map(network.end_of, roomy), key=lambda end: network.seconds(place, end))
            return self._load(id, job, taken, self._stop(id, "pickup", visit), {"location": end})
        starts = list(dict.fromkeys(map(network.start_of, vehicles)))
        if len(starts) > MOST_CHOICES:
            starts = sorted(starts, key=lambda start: network.seconds(start, place))[:MOST_CHOICES]
        loading: Document = {"location": starts if len(starts) > 1 else starts[0]}
        if self._loading_by is not None:
            loading["windows"] = [network.horizon.window((0, self._loading_by))]
        size = {name: max(taken.get(name, 0), left.get(name, 0)) for name in taken | left}
        return self._load(id, job, size, loading, self._stop(id, "delivery", visit))
