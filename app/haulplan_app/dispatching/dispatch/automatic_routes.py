"""What automatic dispatch is about to do."""

from fastapi import APIRouter
from pydantic import Field

from haulplan_app.dispatching.dispatch.automatic import NextLoad, next_loads
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.schemas import Answer

router = APIRouter(prefix="/v1", tags=["dispatch"])


class Upcoming(Answer):
    enabled: bool = Field(description="The fleet's `auto_dispatch` is set.")
    items: list[NextLoad] = Field(description="Each truck's next open load, soonest first.")


@router.get("/auto-dispatch")
def get_auto_dispatch(caller: Reader) -> Upcoming:
    """When each truck's next load will be accepted automatically, or why it waits for a dispatcher."""
    published, fleet = store.latest(caller.fleet_id), snapshot.current(caller.fleet_id)
    limits = fleet.settings.auto_dispatch
    return Upcoming(
        enabled=limits is not None, items=next_loads(fleet, published, limits) if limits and published else []
    )
