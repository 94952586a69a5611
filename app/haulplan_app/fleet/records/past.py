"""Finished loads as rows of hauls, whether they are still among the records or have been removed since."""

from collections.abc import Mapping
from datetime import datetime

from sqlalchemy import delete, text, tuple_
from sqlalchemy.orm import Session

from haulplan_app.fleet.records.state import NOT_HAULED
from haulplan_app.fleet.records.tables import PastLoad

COLUMNS = "id, revision, body, state, unit, quantity, finished_at"
# The ids of the locations that a load's `body` and `state` name, as a JSON array.
PLACES = """jsonb_path_query_array(
    jsonb_build_array(body->'pickup', body->'via', body->'delivery', state->'relays'), '$[*].location[*]')"""


def _hauls(loads: str) -> str:
    """SQL for `COLUMNS`: a row for each delivered unit of these loads, and one for what was closed without a truck."""
    return f"""
        SELECT l.id, l.revision, l.body, l.state - 'units' AS state, haul.unit, haul.quantity, coalesce(CAST(coalesce(
            jsonb_path_query_first(haul.unit, '$.calls[*] ? (@.stop == $.stops_done - 1).departed_at') #>> '{{}}',
            l.state->'closing'->>'at', haul.unit->'calls'->-1->>'departed_at'
        ) AS timestamptz), l.changed_at) AS finished_at
        FROM {loads} l, LATERAL (
            SELECT unit, 1 AS quantity FROM jsonb_array_elements(l.state->'units') unit
            WHERE unit->>'status' = 'delivered'
            UNION ALL
            SELECT NULL, coalesce(CAST(l.body->>'quantity' AS int), 1) - jsonb_array_length(l.state->'units')
                - (SELECT coalesce(sum(CAST(value AS int)), 0) FROM jsonb_each_text(l.state->'split_off'))
            WHERE l.state ? 'closing' OR l.state->>'status' IN {NOT_HAULED}
        ) haul
        WHERE l.fleet_id = :fleet AND haul.quantity > 0"""


# `COLUMNS`, and for a load that has been removed the `places` that were kept with it.
EVERY_HAUL = f"""(
    SELECT *, CAST(NULL AS jsonb) AS places FROM ({_hauls("loads")}) on_record
    UNION ALL SELECT {COLUMNS}, places FROM past_loads WHERE fleet_id = :fleet)"""
DELETE_LOADS = text(f"""
    WITH gone AS (DELETE FROM loads WHERE fleet_id = :fleet AND id = ANY(:ids) RETURNING *)
    INSERT INTO past_loads (fleet_id, {COLUMNS}, places)
    SELECT :fleet, {COLUMNS}, (
        SELECT jsonb_object_agg(place.id, place.body || place.state)
        FROM jsonb_array_elements_text(named) name JOIN locations place ON place.fleet_id = :fleet AND place.id = name
    ) FROM (SELECT *, {PLACES} AS named FROM ({_hauls("gone")}) hauls) kept
""")


def strike(session: Session, fleet_id: int, revisions: Mapping[str, int]) -> None:
    """Drop what was kept of these loads as of these revisions: they are back on record, or never should have been."""
    pairs = list(revisions.items())
    for first in range(0, len(pairs), 1000):
        these = tuple_(PastLoad.id, PastLoad.revision).in_(pairs[first : first + 1000])
        session.execute(delete(PastLoad).where(PastLoad.fleet_id == fleet_id, these))


def forget(session: Session, fleet_id: int, before: datetime) -> None:
    session.execute(delete(PastLoad).where(PastLoad.fleet_id == fleet_id, PastLoad.finished_at < before))
