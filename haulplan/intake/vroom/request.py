"""A request, as VROOM's API describes it. Times are seconds, distances metres, and coordinates `[lon, lat]`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from haulplan.intake.report import shown
from haulplan.model import Hours
from haulplan.model.errors import did_you_mean

TaskKind = Literal["job", "pickup", "delivery"]

INTERNAL, INPUT, TOO_LARGE = 1, 2, 4
MOST_TASKS, MOST_VEHICLES = 3_000, 1_000  # with a start and an end for each vehicle, they fill a problem's matrices
LONGEST_SEARCH_S = 20


class VroomError(ValueError):
    """A refusal, with VROOM's code for its kind."""

    def __init__(self, message: str, code: int = INPUT) -> None:
        super().__init__(message)
        self.code = code


def _in_order(window: tuple[int, int]) -> tuple[int, int]:
    if window[1] < window[0]:
        raise ValueError(f"ends at {window[1]}, before it starts at {window[0]}")
    return window


def _no_text(value: object) -> object:
    if isinstance(value, str | bool):
        raise ValueError("must be a whole number")
    return value


Whole = Annotated[int, Field(ge=0, lt=2**64), BeforeValidator(_no_text)]
Seconds = Annotated[Whole, Field(le=30 * 86_400)]
Money = Annotated[Whole, Field(le=10**10)]
Amounts = Annotated[list[Annotated[Whole, Field(le=10**12)]], Field(max_length=32)]
Skills = Annotated[list[Whole], Field(max_length=900)]
Priority = Annotated[Whole, Field(le=100)]
TimeWindow = Annotated[tuple[Whole, Whole], AfterValidator(_in_order)]
TimeWindows = Annotated[list[TimeWindow], Field(max_length=400)]
Point = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Description = Annotated[str, Field(max_length=10_000)]


class Part(BaseModel):
    """As in VROOM, a key that is not known is passed over. So is a null, which some clients send for what is unset."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        return {key: value for key, value in given.items() if value is not None} if isinstance(given, dict) else given

    def unknown_keys(self) -> Iterator[str]:
        for key in self.model_extra or ():
            hint = did_you_mean(key, type(self).model_fields)
            yield f'"{shown(key)}" was passed over, as no key of a {type(self).__name__.lower()}{hint or "."}'
        for name in self.model_fields_set:
            value = getattr(self, name)
            for part in value if isinstance(value, list) else [value]:
                yield from part.unknown_keys() if isinstance(part, Part) else ()


class Task(Part):
    id: Whole
    description: Description = ""
    location: Point | None = None
    location_index: Whole | None = None
    setup: Seconds = 0
    service: Seconds = 0
    setup_per_type: dict[str, Seconds] = {}
    service_per_type: dict[str, Seconds] = {}
    time_windows: TimeWindows = []


class Job(Task):
    delivery: Amounts = []
    pickup: Amounts = []
    amount: Amounts = []
    skills: Skills = []
    priority: Priority = 0

    @model_validator(mode="after")
    def _amount_is_the_old_name(self) -> Self:
        if not (self.delivery or self.pickup):
            self.delivery = self.amount
        return self


class Shipment(Part):
    pickup: Task
    delivery: Task
    amount: Amounts = []
    skills: Skills = []
    priority: Priority = 0


class Break(Part):
    id: Whole
    description: Description = ""
    time_windows: TimeWindows = []
    service: Seconds = 0
    max_load: Amounts = []


class Cost(Part):
    fixed: Money = 0
    per_hour: Money = 3600
    per_task_hour: Money = 0
    per_km: Money = 0


class Vehicle(Part):
    id: Whole
    profile: str = "car"
    description: Description = ""
    type: str = ""
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: Amounts = []
    costs: Cost = Cost()
    skills: Skills = []
    time_window: TimeWindow | None = None
    breaks: list[Break] = Field([], max_length=8)
    speed_factor: float = Field(1, ge=0.01, le=5)
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: list[Any] = []
    # haulplan's one addition: a rule set's name, or a driver's `hours`.
    hours: Annotated[Hours, BeforeValidator(lambda h: {"rules": h} if isinstance(h, str) else h)] | None = None


class Options(Part):
    g: bool = False
    c: bool = False
    l: float | None = Field(None, ge=0)  # noqa: E741
    t: Any = None  # threads and the level of exploration are VROOM's own search's
    x: Any = None


class Request(Part):
    vehicles: list[Vehicle] = Field(min_length=1)
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    matrices: dict[str, dict[str, Any]] = {}
    matrix: Any = None
    options: Options = Options()

    @property
    def work(self) -> list[Job | Shipment]:
        return [*self.jobs, *self.shipments]

    @property
    def tasks(self) -> list[tuple[TaskKind, Task]]:
        return [task for each in self.work for task in tasks_of(each)]

    @property
    def measures(self) -> int:
        return len(self.vehicles[0].capacity)

    @property
    def time_limit(self) -> float:
        """Seconds of search: as asked for, or else by the request's size."""
        return min(1 + len(self.tasks) / 15 if self.options.l is None else self.options.l, LONGEST_SEARCH_S)


def tasks_of(work: Job | Shipment) -> list[tuple[TaskKind, Task]]:
    return [("job", work)] if isinstance(work, Job) else [("pickup", work.pickup), ("delivery", work.delivery)]


def is_request(document: object) -> bool:
    return isinstance(document, dict) and "vehicles" in document and document.keys().isdisjoint({"drivers", "loads"})


def parse(document: object, most_tasks: int = MOST_TASKS, most_vehicles: int = MOST_VEHICLES) -> Request:
    """Raises VroomError."""
    if not isinstance(document, dict):
        raise VroomError("The request must be a JSON object.")
    count = {key: len(value) for key, value in document.items() if isinstance(value, list)}
    if (tasks := count.get("jobs", 0) + 2 * count.get("shipments", 0)) > most_tasks:
        raise VroomError(f"Too many tasks ({tasks:,}). The limit is {most_tasks:,}.", TOO_LARGE)
    if count.get("vehicles", 0) > most_vehicles:
        raise VroomError(f"Too many vehicles ({count['vehicles']:,}). The limit is {most_vehicles:,}.", TOO_LARGE)
    try:
        request = Request.model_validate(document)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
        where = "".join(f"[{step}]" if isinstance(step, int) else f".{shown(step)}" for step in fault["loc"])[1:]
        raise VroomError(f"Invalid {where}: {fault['msg'].removeprefix('Value error, ')}.") from None
    for cause in _faults(request):
        raise VroomError(cause)
    return request


def _faults(request: Request) -> Iterator[str]:
    if request.options.c:
        yield "options.c, which checks given routes, is not supported."
    if not request.work:
        yield "Invalid jobs or shipments: there are none."
    named = [(kind, task.id) for kind, task in request.tasks] + [("vehicle", each.id) for each in request.vehicles]
    named += [(f"vehicle {each.id}'s break", pause.id) for each in request.vehicles for pause in each.breaks]
    seen: set[tuple[str, int]] = set()
    for name in named:
        if name in seen:
            yield f"Duplicate {name[0]} id: {name[1]}."
        seen.add(name)

    amounts: list[tuple[str, Sequence[int]]] = [
        (f"amount of pickup {s.pickup.id}", s.amount) for s in request.shipments
    ]
    amounts += [(f"{key} of job {job.id}", getattr(job, key)) for job in request.jobs for key in ("delivery", "pickup")]
    amounts = [each for each in amounts if each[1]]
    for called, values in amounts + [(f"capacity of vehicle {each.id}", each.capacity) for each in request.vehicles]:
        if len(values) != request.measures:
            yield f"The {called} has {len(values)} entries, and the first vehicle's capacity has {request.measures}."

    for vehicle in request.vehicles:
        if (vehicle.start, vehicle.start_index, vehicle.end, vehicle.end_index) == (None,) * 4:
            yield f"No start or end specified for vehicle {vehicle.id}."
        for pause in vehicle.breaks:
            if any(most < room for most, room in zip(pause.max_load, vehicle.capacity, strict=False)):
                yield f"max_load, on break {pause.id} of vehicle {vehicle.id}, is not supported."
    if len({each.speed_factor for each in request.vehicles}) > 1:
        yield "speed_factor is supported only where it is the same for all vehicles."
    types = {each.type for each in request.vehicles}
    for kind, task in request.tasks:
        for key in ("setup", "service"):
            times = {getattr(task, f"{key}_per_type").get(name, getattr(task, key)) for name in types}
            if len(times) > 1:
                yield f"{key}_per_type, on {kind} {task.id}, is supported only where it is the same for all vehicles."
            setattr(task, key, times.pop())
