"""Downloading the results."""

from collections.abc import Sequence
from typing import Literal
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Response

from haulplan.exports.spreadsheets import as_csv, as_workbook
from haulplan.exports.tables import Table, Value
from haulplan_app.connections.exports import CSV, XLSX, download, files_of
from haulplan_app.dispatching.results.figures import results
from haulplan_app.dispatching.results.routes import FirstDay, LastDay
from haulplan_app.dispatching.results.schemas import Figures, FinishedLoad, Results
from haulplan_app.plumbing.access.auth import Reader

router = APIRouter(prefix="/v1/exports", tags=["exports"])


def _cell(field: str, value: object) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return round(100 * value, 1) if field.endswith("_share") else value
    if isinstance(value, dict):
        return "; ".join(f"{kind} {number}" for kind, number in value.items())
    return None if value is None else str(value)


def _table(rows: Sequence[Figures | FinishedLoad], fields: Sequence[str], unit: str) -> Table:
    headings = [field.replace("_share", " %").replace("distance", unit).replace("_", " ") for field in fields]
    return [
        [heading.capitalize() for heading in headings],
        *([_cell(f, getattr(row, f)) for f in fields] for row in rows),
    ]


def _stops(loads: Sequence[FinishedLoad]) -> Table:
    """Times are local to each stop, for billing detention."""
    table: Table = [
        [
            *("Load", "Customer", "Driver", "Stop", "Location", "Zone", "Opens", "Closes", "Planned", "Arrived"),
            *("Departed", "Late min", "Detention min"),
        ]
    ]
    for load in loads:
        for stop in load.stops if load.driver else ():
            zone = ZoneInfo(stop.timezone or "UTC")
            times = (stop.opens, stop.closes, stop.planned_at, stop.arrived_at, stop.departed_at)
            row: list[Value] = [load.unit, load.customer, load.driver, stop.stop, stop.name, zone.key]
            table.append([*row, *(each and each.astimezone(zone) for each in times), stop.late_min, stop.detention_min])
    return table


def _tables(summed: Results, loads: Sequence[FinishedLoad]) -> dict[str, Table]:
    figures, unit = [field for field in Figures.model_fields if field not in ("key", "name")], summed.distance_unit
    total = summed.total.model_copy(update={"key": "Total"})
    tables = {
        "days": _table([*summed.days, total], ["key", *figures], unit),
        "drivers": _table(summed.drivers, ["key", "name", *figures], unit),
        "customers": _table(summed.customers, ["key", *figures], unit),
    }
    for name, table in tables.items():
        table[0][0] = name.removesuffix("s").capitalize()
    shown = [field for field in FinishedLoad.model_fields if field not in ("load", "finished_at", "stops")]
    tables["loads"] = _table(loads, shown, unit)
    tables["loads"][0][0] = "Load"
    return tables | {"stops": _stops(loads)}


@router.get("/results.xlsx", response_class=Response, responses=files_of(XLSX))
def export_results_workbook(caller: Reader, first: FirstDay = None, last: LastDay = None) -> Response:
    """The results by day, driver and customer, with the loads and the stops behind them."""
    summed, loads = results(caller.fleet_id, first, last)
    sheets = {name.title(): table for name, table in _tables(summed, loads).items()}
    return download(as_workbook(sheets), f"results-{summed.from_}-to-{summed.to}.xlsx", XLSX)


@router.get("/results.csv", response_class=Response, responses=files_of(CSV))
def export_results_csv(
    caller: Reader,
    table: Literal["days", "drivers", "customers", "loads", "stops"] = "days",
    first: FirstDay = None,
    last: LastDay = None,
) -> Response:
    """One of that workbook's tables."""
    summed, loads = results(caller.fleet_id, first, last)
    return download(as_csv(_tables(summed, loads)[table]), f"{table}-{summed.from_}-to-{summed.to}.csv", CSV)
