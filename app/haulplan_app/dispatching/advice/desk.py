"""A fleet's advisor, kept until the plan or the problem changes."""

import asyncio
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select

from haulplan.advice import UnknownId
from haulplan.model import InvalidProblem, Location
from haulplan_app.planning.outlook.expected import demand_of
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.guards.idempotency import outside_claim
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import WarmState

if TYPE_CHECKING:  # these load numba, which would delay the start of the process
    from haulplan.advice import Advisor
    from haulplan.lookahead.steering import Lookout
    from haulplan.network.compile import Compiler

Reply = TypeVar("Reply")


class _Desk:
    def __init__(self, fleet_id: int) -> None:
        self._fleet_id = fleet_id
        self.turn = asyncio.Lock()
        self._compiler: Compiler | None = None
        self._lookout: Lookout | None = None
        self._kept: tuple[object, Advisor] | None = None

    def answer(self, question: Callable[["Advisor"], Reply], places: Sequence[Location]) -> tuple[Reply, int]:
        if (published := store.latest(self._fleet_id)) is None:
            raise ApiError(409, "There is no plan yet to compare with.")
        fleet = snapshot.current(self._fleet_id)
        version = published.id, fleet.revision, fleet.turn
        if self._kept is None or self._kept[0] != version:
            self._kept = version, self._advisor(fleet, published)
        advisor = self._kept[1]
        is_on_roads = fleet.problem.travel.by_great_circle and not advisor.problem.travel.by_great_circle
        if is_on_roads and {place.id for place in places} - {place.id for place in advisor.problem.locations}:
            advisor = self._advisor(fleet, published, places)
        try:
            return question(advisor), published.id
        except UnknownId as unknown:
            raise ApiError(404, _why_unplanned(fleet, unknown.noun, unknown.name)) from None

    def _advisor(
        self, fleet: snapshot.Snapshot, published: store.Published, also: Sequence[Location] = ()
    ) -> "Advisor":
        from haulplan.advice import Advisor
        from haulplan.lookahead.steering import Lookout
        from haulplan.network.compile import Compiler

        with transaction() as session:
            state = session.scalar(select(WarmState.state).where(WarmState.fleet_id == self._fleet_id))
        self._compiler, self._lookout = self._compiler or Compiler(), self._lookout or Lookout()
        try:
            with outside_claim():
                problem = store.problem_of(fleet, also)
                return Advisor(problem, published.plan, state, self._compiler, demand_of(fleet), self._lookout)
        except InvalidProblem as invalid:
            raise ApiError(409, f"There is no advice until a plan deals with this: {invalid}") from None


def _why_unplanned(fleet: snapshot.Snapshot, noun: str, name: str) -> str:
    if noun == "load" and name in fleet.loads:
        parts = [unit.name for unit in fleet.loads[name].state.open_units]
    elif noun == "driver" and name in fleet.drivers:
        parts = [planned for planned, owner in fleet.owners.items() if owner == name]
    else:
        return f"There is no {noun} {name!r} to plan." + " It may be delivered or cancelled." * (noun == "load")
    if parts := [part for part in parts if part != name]:
        return f"The {noun} {name!r} is planned in parts. Ask about one of them, such as {parts[0]!r}."
    if noun == "driver" and name not in fleet.owners:
        return f"The driver {name!r} is not planned: it has no truck, or its time is up."
    return f"The {noun} {name!r} is left out of the plan; /v1/attention says why."


_desks = PerFleet(_Desk)


async def ask(
    fleet_id: int, question: Callable[["Advisor"], Reply], places: Sequence[Location] = ()
) -> tuple[Reply, int]:
    """The reply, and the id of the plan that it is about. On roads, legs are fetched for the question's `places`.

    A fleet's questions are answered one at a time. Those that wait hold no thread, so they cannot starve the writes.
    """
    desk = _desks[fleet_id]
    async with desk.turn:
        return await run_in_threadpool(desk.answer, question, places)
