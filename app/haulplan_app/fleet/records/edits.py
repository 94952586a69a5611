"""What a new body means for what has already happened to a record."""

from typing import Any

from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.storage.tables import Json

PAPERWORK = {"revenue", "customer", "references", "notes"}


def carry_over_load(after: LoadEntry) -> None:
    units, name = after.state.units, after.id
    for relay in after.state.relays[-1:]:
        if after.forecast or after.sent.quantity > 1:
            raise ApiError(409, f"Load {name!r} has been handed over, so it stays a single, real load.")
        if relay.stops_done >= len(after.sent.stops):
            raise ApiError(409, f"Load {name!r} makes {relay.stops_done} stops before its relay; `via` must list them.")
    if after.uncommitted < 0:
        taken = after.sent.quantity - after.uncommitted
        raise ApiError(409, f"{taken} units of load {name!r} are committed or done; its quantity cannot be less.")
    if not units:
        return
    if after.forecast:
        raise ApiError(409, f"Load {name!r} has been committed, so it cannot become a forecast.")
    if after.uncommitted and units[0].name == name:
        raise ApiError(409, f"Load {name!r} was committed as a single load. Send the others under an id of their own.")
    for unit in after.state.open_units:
        if unit.stops_done >= len(after.record.stops):
            raise ApiError(409, f"Load {unit.name!r} has made {unit.stops_done} stops; `via` must still list them.")
        # An arrival at a stop that has since moved says nothing about the new place.
        unit.calls = [
            call
            for call in unit.calls
            if call.stop < unit.stops_done
            or (call.stop < len(after.record.stops) and call.location in after.record.stops[call.stop].locations)
        ]


def merge_patch(target: Any, patch: Any) -> Any:
    """RFC 7396."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for field, value in patch.items():
        if value is None and field in merged:
            del merged[field]
        else:  # a null for a field that is not there goes on to be checked, so that a misspelt one is refused
            merged[field] = merge_patch(merged.get(field), value)
    return merged


def merged_onto_stored(ledger: Ledger, kind: Kind, patches: list[Any]) -> list[Any]:
    """Each patch as a whole record. A driver's `home: null` is an open route, so it stays."""
    ids = [patch["id"] if isinstance(patch, dict) and isinstance(patch.get("id"), str) else "" for patch in patches]
    stored = ledger.shelf(kind).among(ids)
    return [
        merge_patch(stored[id].body, patch) | ({"home": None} if patch.get("home", "") is None else {})
        if id in stored
        else patch
        for id, patch in zip(ids, patches, strict=True)
    ]


def may_replace(before: LoadEntry, body: Json, *, is_correction: bool) -> bool:
    """What a finished load hauled is never overwritten. Its paperwork can be corrected, and a batch can grow."""
    if before.status != "delivered" and not before.state.units:  # a finished load's units are all delivered
        return True
    differing = {field for field in before.body | body if before.body.get(field) != body.get(field)}
    if 1 < before.sent.quantity < body.get("quantity", 1) and not before.state.is_closed:
        differing.discard("quantity")
    return differing <= (PAPERWORK if is_correction else set())
