"""Past loads and results."""

from datetime import UTC, date, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from haulplan_app.dispatching.results import figures, past_loads
from haulplan_app.dispatching.results.schemas import FinishedLoad, Outcome, Results
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.schemas import NO_CONTROLS, Limit, Name, Page
from haulplan_app.plumbing.storage.database import consistent_read

router = APIRouter(prefix="/v1/results", tags=["results"])

Day = Annotated[date, Field(ge=date(1970, 1, 1), le=date(2200, 1, 1))]
FirstDay = Annotated[Day | None, Query(alias="from", description="The first day, in the fleet's time zone.")]
LastDay = Annotated[Day | None, Query(alias="to", description="The last day.")]
_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_CURSOR = r"^-?[0-9]{1,16}\.[0-9]{1,15}\.[^\x00-\x1f\x7f]{1,250}$"


@router.get("")
def get_results(caller: Reader, first: FirstDay = None, last: LastDay = None) -> Results:
    """How the fleet did, by day, driver and customer. Default: the seven days up to today, by the fleet's clock."""
    return figures.results(caller.fleet_id, first, last)[0]


@router.get("/loads")
def list_past_loads(
    caller: Reader,
    search: Annotated[
        Name | None, Query(description="Part of its id, customer, references, carrier, driver or places.")
    ] = None,
    load: Annotated[Name | None, Query(description="A load's id: itself, its units and its legs.")] = None,
    status: Annotated[list[Outcome] | None, Query(description="Repeat it to ask for several.")] = None,
    driver: Annotated[Name | None, Query(description="A driver's id.")] = None,
    customer: Annotated[
        str | None, Query(max_length=2000, pattern=NO_CONTROLS, description="The whole name; empty for none.")
    ] = None,
    first: FirstDay = None,
    last: LastDay = None,
    limit: Limit = 100,
    after: Annotated[str | None, Query(pattern=_CURSOR, description="The `next` of the page before.")] = None,
) -> Page[FinishedLoad]:
    """Delivered, brokered, declined and cancelled loads, newest first, including those that have left the records."""
    fleet = snapshot.current(caller.fleet_id)
    filters: dict[str, object] = {
        "search": search,
        "load": load,
        "status": status,
        "driver": driver,
        "customer": customer,
    }
    if after:
        moment, revision, name = after.split(".", 2)
        filters |= {
            "after_at": _EPOCH + int(moment) * _MICROSECOND,
            "after_name": name,
            "after_revision": int(revision),
        }
    with consistent_read() as session:
        rows = past_loads.find(session, caller.fleet_id, limit + 1, **filters, **past_loads.span(fleet, first, last))
        items = list(map(past_loads.Reading(fleet, session), rows[:limit]))
    end = rows[limit - 1] if len(rows) > limit else None
    return Page(items=items, next=end and f"{(end.finished_at - _EPOCH) // _MICROSECOND}.{end.revision}.{end.name}")
