"""The document that describes the work to be planned."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from haulplan.model.driver import Driver
from haulplan.model.errors import InvalidProblem, faults_of
from haulplan.model.fields import MAX_DRIVERS, MAX_LOADS, MAX_LOCATIONS, Id, Record, refuse
from haulplan.model.load import Load
from haulplan.model.location import Location, Travel
from haulplan.model.recurrence import expand
from haulplan.model.references import document_faults, faults_among_sound_records
from haulplan.model.tariff import Tariff
from haulplan.model.work_rules import PRESETS, WorkRules, rule_sets


class Problem(Record):
    """Loads to haul, the drivers who can haul them, and the places involved."""

    distance_unit: Literal["mi", "km"] = Field(default="mi", description="Of every distance, speed and rate.")
    locations: list[Location] = Field(default_factory=list, max_length=MAX_LOCATIONS)
    drivers: list[Driver] = Field(default_factory=list, max_length=MAX_DRIVERS)
    loads: list[Load] = Field(default_factory=list, max_length=MAX_LOADS)
    travel: Travel = Field(default=Travel(), description="Great circle, matrices or arcs.")
    work_rules: list[WorkRules] = Field(default_factory=list, max_length=1_000, description="Custom rule sets.")
    incompatible_goods: list[tuple[Id, Id]] = Field(
        default_factory=list, max_length=10_000, description="Pairs of `goods` that are never aboard together."
    )
    tariffs: list[Tariff] = Field(default_factory=list, max_length=1_000, description="Trip prices by area.")

    @classmethod
    def parse(cls, document: "Problem | Mapping[str, Any]") -> "Problem":
        """Validate a document. Raises `InvalidProblem`, which lists every fault found."""
        if isinstance(document, Problem):
            return document
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            details = error.errors(include_url=False)
        faults = faults_of(details, cls)
        faults += [fault for fault in faults_among_sound_records(document, details) if fault not in faults]
        raise InvalidProblem(faults)

    def rules_of(self, driver: Driver) -> WorkRules | None:
        """The rule set that a driver works under, if any."""
        if driver.hours is None:
            return None
        name = driver.hours.rules
        found = next((rules for rules in self.work_rules if rules.id == name), None) or PRESETS[name]
        return rule_sets(self.work_rules)[name] if found.extends else found

    def expanded(self) -> "Problem":
        """The same problem with recurring times, repeated shifts and `extends` written out; itself if it has none."""
        changes = expand(self.locations, self.drivers, self.loads)
        if any(rules.extends for rules in self.work_rules):
            whole = rule_sets(self.work_rules)
            changes["work_rules"] = [whole[rules.id] for rules in self.work_rules]
        return self.model_copy(update=changes) if changes else self

    @model_validator(mode="after")
    def _records_agree(self) -> Self:
        if faults := list(document_faults(self)):
            refuse(*faults)
        return self
