"""Paged and filtered lists of records. Pages follow ids, so writes between them skip and repeat nothing."""

from typing import ClassVar

from pydantic import Field
from sqlalchemy import text

from haulplan_app.fleet.records.ledger import SHOWN
from haulplan_app.fleet.records.past import PLACES
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.state import LoadStatus
from haulplan_app.plumbing.schemas import Body, Moment, Name, Serial
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json

_PICKUP_WINDOW = """(coalesce(body->'pickup'->'windows', '[]') = '[]' OR EXISTS (
    SELECT FROM jsonb_array_elements(body->'pickup'->'windows') AS span WHERE coalesce({}, true)))"""


def _contains(*texts: str) -> str:
    """SQL for whether one of these expressions holds `:search`, in any letter case."""
    return f"""strpos(lower(concat_ws(' ', {", ".join(texts)}) COLLATE "default"), lower(:search)) > 0"""


def is_named(id: str = "id", body: str = "body") -> str:
    return _contains(id, *(f"{body}->>'{field}'" for field in ("name", "address", "phone")))


def load_is_found(drivers: str, *more: str) -> str:
    """SQL for `:search` among loads. `drivers` is a JSON array of the ids of its drivers, and `more` further texts."""
    references = "(SELECT string_agg(key || ' ' || value, ' ') FROM jsonb_each_text(body->'references'))"
    return f"""({_contains("id", "body->>'customer'", references, "state->'closing'->>'carrier'", *more)}
        OR {drivers} ?| ARRAY(SELECT id FROM drivers WHERE fleet_id = :fleet AND {is_named()})
        OR {PLACES} ?| ARRAY(SELECT id FROM locations WHERE fleet_id = :fleet AND {is_named()}))"""


class Listing(Body):
    limit: int = Field(100, ge=1, le=1000, description="The most items to return.")
    after: Name | None = Field(None, description="The `next` of the page before.")
    search: Name | None = Field(None, description="Part of the id, name, address or phone, in any letter case.")
    changed_since: Serial | None = Field(None, description="Only those changed after this revision.")

    conditions: ClassVar[dict[str, str]] = {
        "after": "id > :after",
        "search": is_named(),
        "changed_since": "revision > :changed_since",
    }


class DriverListing(Listing):
    capability: Name | None = Field(None, description="Only those that have it.")
    home: Name | None = Field(None, description="Only those whose route ends at this location.")
    busy: bool | None = Field(None, description="Only those with, or without, committed loads.")

    conditions = Listing.conditions | {
        "capability": "body->'capabilities' ? :capability",
        "home": "coalesce(body->'home', body->'start') ? :home",
        "busy": "jsonb_path_exists(state, '$.trucks[*].work[*]') = :busy",
    }


class LoadListing(Listing):
    search: Name | None = Field(
        None, description="Part of its id, customer, references, carrier, driver or places, in any letter case."
    )
    customer: Name | None = Field(None, description="The customer's whole name.")
    status: list[LoadStatus] | None = Field(None, description="Repeat it to ask for several.")
    driver: Name | None = Field(None, description="Only those committed to, or delivered by, this driver.")
    pickup: Name | None = Field(None, description="A location's id.")
    delivery: Name | None = Field(None, description="A location's id.")
    requires: Name | None = Field(None, description="A capability.")
    pickup_from: Moment | None = Field(None, description="Only those that can be picked up then or later.")
    pickup_until: Moment | None = Field(None, description="Only those that can be picked up then or earlier.")

    conditions = Listing.conditions | {
        "search": load_is_found("jsonb_path_query_array(state, '$.units[*].driver')"),
        "customer": "body->>'customer' = :customer",
        "status": "state->>'status' = ANY(:status)",
        "driver": "state->'units' @> jsonb_build_array(jsonb_build_object('driver', CAST(:driver AS text)))",
        "pickup": "body->'pickup'->'location' ? :pickup",
        "delivery": "body->'delivery'->>'location' = :delivery",
        "requires": "body->'requires' ? :requires",
        "pickup_from": _PICKUP_WINDOW.format("CAST(span->>1 AS timestamptz) >= :pickup_from"),
        "pickup_until": _PICKUP_WINDOW.format("CAST(span->>0 AS timestamptz) <= :pickup_until"),
    }


def page(fleet_id: int, kind: Kind, listing: Listing) -> Json:
    values = listing.model_dump(exclude_none=True)
    where = " AND ".join(["fleet_id = :fleet", *(sql for name, sql in listing.conditions.items() if name in values)])
    query = text(f"SELECT {SHOWN} FROM {kind} WHERE {where} ORDER BY id LIMIT :limit + 1")
    with transaction() as session:
        items = list(session.scalars(query, values | {"fleet": fleet_id}))
    more = len(items) > listing.limit
    return {"items": items[: listing.limit], "next": items[-2]["id"] if more else None}
