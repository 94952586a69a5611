"""A fleet's terms: the parts of its problem that are not locations, drivers or loads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from haulplan.model import PRESETS, Driver, Load, Location, Problem, Travel, WorkRules
from haulplan_app.fleet.records.schemas import Batch
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage import tables
from haulplan_app.plumbing.storage.tables import Json

FIELDS = ("distance_unit", "travel", "work_rules", "tariffs", "incompatible_goods")
UNCOMMITTED = -1  # in place of a revision, for terms that may yet be rolled back


@dataclass(frozen=True)
class Terms:
    body: Json
    matrix_order: list[str]

    @cached_property
    def model(self) -> Problem:
        return Batch.model_validate(self.body)

    @cached_property
    def rules(self) -> Mapping[str, WorkRules]:
        return {**PRESETS, **{each.id: each for each in self.model.work_rules}}

    @cached_property
    def matrix_row(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.matrix_order)}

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
        given = {field: getattr(self.model, field) for field in self.body}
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
    row = update(tables.Terms).where(tables.Terms.fleet_id == change.fleet_id)
    change.session.execute(row.values(body=terms.body, matrix_order=terms.matrix_order))
    fleet = update(tables.Fleet).where(tables.Fleet.id == change.fleet_id)
    change.session.execute(fleet.values(terms_revision=change.next_revision))
    change.terms_revision = UNCOMMITTED
