"""Hours of service as data, and the rule sets that come built in."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Annotated, Any, Self

from pydantic import Field, SerializerFunctionWrapHandler, ValidationError, model_serializer, model_validator

from haulplan.model.errors import did_you_mean
from haulplan.model.fields import WHOLE, Distance, Flag, Id, Minutes, Path, Record, refuse, sparse

Limit = Annotated[Minutes, Field(ge=1)]
Days = Annotated[int, Field(ge=1, le=31), WHOLE]


class TimedBreak(Record):
    """A break that starts in a window counted from the route's start, unless the route ends by `latest_min`."""

    earliest_min: Minutes = Field(description="Its earliest start.", examples=[240])
    latest_min: Minutes = Field(description="Its latest start.", examples=[360])
    minutes: Minutes = Field(description="Its exact length.", examples=[30])
    paid: Flag = Field(default=False, description="Whether it counts as paid time.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.latest_min < self.earliest_min:
            refuse((("latest_min",), f"is less than earliest_min ({self.earliest_min:g})"))
        return self


class WorkBreak(Record):
    """What the pauses of a shift must add up to, once it holds this much work."""

    after_min: Limit = Field(description="A shift with more work than this...", examples=[360])
    minutes: Limit = Field(description="...is interrupted by pauses that total this.", examples=[30])


class WorkRules(Record):
    """A rule set for hours of service. All figures are minutes, and a missing limit is no limit."""

    id: Id = Field(description="What a driver's `hours.rules` names. It may replace a preset.", examples=["union"])
    break_after_min: Limit | None = Field(default=None, description="Driving allowed before a break.", examples=[480])
    break_min: Limit | None = Field(default=None, description="A break's length.", examples=[30])
    break_part_min: Minutes | None = Field(
        default=None, description="The shortest piece of a split break. Defaults to `break_min`."
    )
    break_last_part_min: Minutes | None = Field(
        default=None, description="The shortest piece that completes a split break. Defaults to `break_min`."
    )
    service_is_break: Flag = Field(default=False, description="Time on duty but not driving counts towards a break.")
    max_driving_min: Limit | None = Field(default=None, description="Driving between two rests.", examples=[660])
    max_shift_min: Limit | None = Field(
        default=None, description="Time elapsed since work began, between two rests.", examples=[840]
    )
    rest_min: Limit | None = Field(default=None, description="A rest's length.", examples=[600])
    max_cycle_min: Limit | None = Field(default=None, description="Time on duty between two restarts.")
    restart_min: Limit | None = Field(default=None, description="A restart's length.")
    work_past_limits: Flag = Field(default=False, description="The shift and cycle limits stop driving only.")
    max_route_min: Minutes | None = Field(default=None, description="The longest route.")
    start_min: Minutes = Field(default=0, description="A briefing, the route's first activity.")
    finish_min: Minutes = Field(default=0, description="A briefing, the route's last activity.")
    timed_breaks: list[Annotated[list[TimedBreak], Field(max_length=8)]] = Field(
        default_factory=list, max_length=16, description="Alternative patterns of breaks. A route follows one."
    )
    extends: Id | None = sparse(None, "A rule set whose other fields this one takes. Null in a field lifts its limit.")
    pre_trip_min: Minutes = sparse(0, "An inspection before the route's first driving, and the first after each rest.")
    cycle_days: Days | None = sparse(None, "The days that the cycle looks back over, today included. For `recap`.")
    max_work_min: Limit | None = sparse(None, "Work, driving included, without a pause of `work_pause_min`.")
    work_pause_min: Limit | None = sparse(None, "The shortest time off duty that is a pause from work.")
    work_breaks: list[WorkBreak] = sparse([], "What a shift's pauses add up to, by its work.", max_length=4)
    max_night_work_min: Limit | None = sparse(None, "Work in 24 hours that include night work. Only warned of.")
    split_berth_min: Limit | None = sparse(None, "Split sleeper: the least time in the berth, in one of the periods.")
    split_part_min: Limit | None = sparse(None, "Split sleeper: the shortest period. The two add up to `rest_min`.")
    seat_min: Minutes = sparse(
        0, "Time in the passenger seat that is off duty, next to `split_berth_min` in the berth."
    )
    team_rest_min: Limit | None = sparse(None, "A team's rest, where it may be taken only in a truck that stands.")
    team_shift_min: Limit | None = sparse(None, "Replaces `max_shift_min` for a team.")
    max_duty_min: Limit | None = sparse(None, "Time on duty between two rests, after which nobody drives.")
    max_day_driving_min: Limit | None = sparse(None, "Driving in one day of the log.")
    max_day_duty_min: Limit | None = sparse(None, "Time on duty in one day of the log: the remainder is off duty.")
    day_pause_min: Minutes = sparse(0, "Time off duty that is shorter than this counts towards `max_day_duty_min`.")
    long_rest_min: Limit | None = sparse(None, "A long rest's length.")
    long_rest_after_min: Limit | None = sparse(None, "Time on duty without a long rest, after which nobody drives.")
    long_rest_days: Days | None = sparse(None, "Days without a long rest, after which nobody drives.")
    max_air_miles: Distance | None = sparse(None, "The farthest stop from home, in nautical miles.")

    def __eq__(self, other: object) -> bool:
        # In a rule set that extends another, a field that is left out differs from one that is set to its default.
        if not isinstance(other, WorkRules) or not super().__eq__(other):
            return False
        return self.extends is None or self.model_fields_set == other.model_fields_set

    @model_serializer(mode="wrap")
    def _keep_what_is_inherited(self, serialize: SerializerFunctionWrapHandler) -> Any:
        fields = serialize(self)
        if self.extends is None:
            return fields
        given = (name for name in WorkRules.model_fields if name in self.model_fields_set)
        return {name: fields.get(name, getattr(self, name)) for name in given}

    @model_validator(mode="after")
    def _fields_fit_together(self) -> Self:
        if self.extends is not None:
            return self  # judged once the inherited fields are known
        faults: list[tuple[Path, str]] = [
            ((field,), "needs a break_min that is at least as long")
            for field in ("break_part_min", "break_last_part_min")
            if (getattr(self, field) or 0) > (self.break_min or 0)
        ]
        faults += [
            ((needed,), f"is required with {field}")
            for field, needed in _NEEDS
            if getattr(self, field) and getattr(self, needed) is None
        ]
        if faults:
            refuse(*faults)
        return self


_NEEDS = (
    ("max_work_min", "work_pause_min"),
    ("work_breaks", "work_pause_min"),
    ("split_berth_min", "split_part_min"),
    ("split_part_min", "split_berth_min"),
    ("long_rest_after_min", "long_rest_min"),
    ("long_rest_days", "long_rest_min"),
)

_US_70_8 = WorkRules(
    id="us_70_8",
    break_after_min=480,
    break_min=30,
    break_part_min=30,
    break_last_part_min=30,
    service_is_break=True,
    max_driving_min=660,
    max_shift_min=840,
    rest_min=600,
    max_cycle_min=4200,
    restart_min=2040,
    work_past_limits=True,
    cycle_days=8,
    split_berth_min=420,
    split_part_min=120,
    seat_min=180,
)
_US_60_7 = _US_70_8.model_copy(update={"id": "us_60_7", "max_cycle_min": 3600.0, "cycle_days": 7})
_US_SHORT_HAUL = _US_70_8.model_copy(
    update={"id": "us_short_haul", "break_after_min": None, "max_route_min": 840.0, "max_air_miles": 150.0}
)
_CA_70_7 = WorkRules(
    id="ca_70_7",
    max_driving_min=780,
    max_duty_min=840,
    max_shift_min=960,
    rest_min=480,
    max_day_driving_min=780,
    max_day_duty_min=840,
    day_pause_min=30,
    max_cycle_min=4200,
    cycle_days=7,
    restart_min=2160,
    long_rest_min=1440,
    long_rest_days=14,
    work_past_limits=True,
)
_CYCLE_2 = {"max_cycle_min": 7200.0, "cycle_days": 14, "restart_min": 4320.0, "long_rest_after_min": 4200.0}
_CA_120_14 = _CA_70_7.model_copy(update={"id": "ca_120_14", **_CYCLE_2})
_EU_561 = WorkRules(
    id="eu_561",
    break_after_min=270,
    break_min=45,
    break_part_min=15,
    break_last_part_min=30,
    max_driving_min=540,
    max_shift_min=780,
    rest_min=660,
    max_cycle_min=3360,
    max_route_min=8640,
    max_work_min=360,
    work_pause_min=15,
    work_breaks=[WorkBreak(after_min=360, minutes=30), WorkBreak(after_min=540, minutes=45)],
    max_night_work_min=600,
    team_rest_min=540,
    team_shift_min=1260,
)

PRESETS: Mapping[str, WorkRules] = MappingProxyType(
    {rules.id: rules for rules in (_US_70_8, _US_60_7, _US_SHORT_HAUL, _CA_70_7, _CA_120_14, _EU_561)}
)


def rule_sets(custom: Iterable[WorkRules]) -> dict[str, WorkRules]:
    """The presets and these rule sets by id, with inherited fields filled in. One at fault stays as it is."""
    given = {rules.id: rules for rules in custom}
    return {**PRESETS, **{name: _inheriting(rules, given)[0] for name, rules in given.items()}}


def extension_faults(custom: Iterable[WorkRules]) -> Iterator[tuple[Path, str]]:
    """Rule sets that extend nothing known or themselves, or whose fields do not fit those that they inherit."""
    listed = list(custom)
    given = {rules.id: rules for rules in listed}
    for index, rules in enumerate(listed):
        yield from ((("work_rules", index, *path), cause) for path, cause in _inheriting(rules, given)[1])


def _inheriting(rules: WorkRules, given: Mapping[str, WorkRules]) -> tuple[WorkRules, list[tuple[Path, str]]]:
    if rules.extends is None:
        return rules, []
    fields: dict[str, Any] = {}
    current, seen = rules, set()
    while (name := current.extends) is not None:
        fields = {field: getattr(current, field) for field in current.model_fields_set} | fields
        seen.add(current.id)
        if name in given and name not in seen:
            current = given[name]
        elif name in PRESETS:  # a rule set may take the id of the preset that it extends
            current = PRESETS[name]
        elif name in seen:
            return rules, [(("extends",), f"leads back to {name!r}")]
        else:
            return rules, [(("extends",), f"there is no rule set {name!r}" + did_you_mean(name, [*PRESETS, *given]))]
    try:
        return WorkRules.model_validate(dict(current) | fields | {"extends": None}), []
    except ValidationError as error:
        return rules, [(each["loc"], each["msg"]) for each in error.errors()]
