"""Headings that mean something else in a list of stops than among truckloads."""

from collections.abc import Sequence

from haulplan.intake.sheets.columns import Column, by_field

_PIECES = ("parcels", "packages", "boxes", "cases", "cartons", "pieces", "pcs", "qty", "items", "size", "crates")
_ANYWHERE_ELSE = {f"delivery.{part}" for part in ("city", "zip", "lat", "point", "address")}


def read_as_a_round(columns: Sequence[Column]) -> None:
    for column in (each for each in columns if not each.is_mapped):
        held, is_figure = by_field(columns).keys(), column.mostly("whole", "number")
        if "id" not in held and _numbers_the_rows(column, has_place=not held.isdisjoint(_ANYWHERE_ELSE)):
            column.field = "id"
        elif column.field:
            continue
        elif column.words == ("pickup",) and column.mostly("flag") and "stop_type" not in held:
            column.field, column.remark = "stop_type", "marks the stops that are collected and taken to the depot"
        elif is_figure and column.has(*_PIECES) and held.isdisjoint(("weight", "pallets", "volume", "quantity")):
            column.field = "quantity"
        elif (
            is_figure and column.words in (("minutes",), ("min",)) and held.isdisjoint(("service", "delivery.service"))
        ):
            column.field, column.remark = "service", "is read as the time at the stop"


def _numbers_the_rows(column: Column, *, has_place: bool) -> bool:
    """Each row is one delivery, so "Delivery ID" and "Stop #" are its id."""
    is_unique = len(set(column.samples)) == len(column.samples) > 0
    is_a_site = column.field == "delivery.place" and (not has_place or column.has("location", "site"))
    fields = ("sequence", "delivery.reference", "delivery.place")
    return (
        is_unique and column.field in fields and column.has("id") and column.has("stop", "delivery") and not is_a_site
    )
