"""A fleet's terms: the parts of its problem that are not locations, drivers or loads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from haulplan.model import Costs, Driver, Load, Location, Problem, Travel, WorkRules
from haulplan.model.work_rules import rule_sets
from haulplan_app.fleet.records import undo_log
from haulplan_app.fleet.records.schemas import Batch
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage import tables
from haulplan_app.plumbing.storage.tables import Json

FIELDS = ("distance_unit", "travel", "work_rules", "tariffs", "incompatible_goods", "default_costs")
UNCOMMITTED = -1  # in place of a revision, for terms that may yet be rolled back


@dataclass(frozen=True)
class Terms:
    body: Json
    matrix_order: list[str]

    @cached_property
    def model(self) -> Batch:
        return Batch.model_validate(self.body)

    @cached_property
    def rules(self) -> Mapping[str, WorkRules]:
        return rule_sets(self.model.work_rules)

    @cached_property
    def matrix_row(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.matrix_order)}

    @property
    def default_costs(self) -> Costs | None:
        return self.model.default_costs

    def with_default_costs(self, driver: Driver) -> Driver:
        if self.default_costs is None or "costs" in driver.model_fields_set:
            return driver
        return driver.model_copy(update={"costs": self.default_costs})

    def differences(self, other: "Terms") -> list[str]:
        """The fields in which the two differ."""
        return [] if other is self else [field for field in FIELDS if self.body.get(field) != other.body.get(field)]

    def travel_among(self, locations: Sequence[Location]) -> Travel:
        """The fleet's travel, with any matrices cut down to these locations."""
        travel = self.model.travel
        if travel.distances is None or travel.minutes is None or [each.id for each in locations] == self.matrix_order:
            return travel
        rows = [self.matrix_row[location.id] for location in locations]
        matrices = {"distances": travel.distances, "minutes": travel.minutes}
        return travel.model_copy(
            update={name: [[matrix[a][b] for b in rows] for a in rows] for name, matrix in matrices.items()}
        )

    def problem(
        self,
        locations: list[Location],
        drivers: list[Driver],
        loads: list[Load],
        more_rules: Iterable[WorkRules | None] = (),
    ) -> Problem:
        """Records that were checked as they were written, so are not checked again."""
        given = {field: getattr(self.model, field) for field in self.body if field != "default_costs"}
        if added := {rules.id: rules for rules in more_rules if rules}:
            given["work_rules"] = [*self.model.work_rules, *added.values()]
        if "travel" in given:
            given["travel"] = self.travel_among(locations)
        return Problem.model_construct(locations=locations, drivers=drivers, loads=loads, **given)


_by_revision: PerFleet[dict[int, Terms]] = PerFleet(lambda _: {})


def terms_of(session: Session, fleet_id: int, revision: int) -> Terms:
    """The terms as of `revision`, the fleet's `terms_revision` in this transaction. A matrix is slow to read."""
    kept = _by_revision[fleet_id]
    if (terms := kept.get(revision)) is None:
        stored = select(tables.Terms.body, tables.Terms.matrix_order).where(tables.Terms.fleet_id == fleet_id)
        terms = Terms(*session.execute(stored).one())
        if revision != UNCOMMITTED:
            kept.clear()
            kept[revision] = terms
    return terms


def store_terms(change: Write, terms: Terms) -> None:
    before = terms_of(change.session, change.fleet_id, change.terms_revision)
    fields = terms.differences(before)
    old, new = (
        {name: each.body.get(name) for name in fields} | {"order": each.matrix_order} for each in (before, terms)
    )
    undo_log.note(change, undo_log.Edit("terms", "", old, new))
    row = update(tables.Terms).where(tables.Terms.fleet_id == change.fleet_id)
    change.session.execute(row.values(body=terms.body, matrix_order=terms.matrix_order))
    fleet = update(tables.Fleet).where(tables.Fleet.id == change.fleet_id)
    change.session.execute(fleet.values(terms_revision=change.next_revision))
    change.terms_revision = UNCOMMITTED
