"""A driver's row to what a route costs."""

from haulplan.intake.cells.numbers import KILOMETRES
from haulplan.intake.options import COST_PER_MILE
from haulplan.intake.report import Choice, shown
from haulplan.intake.sheets.fitting import basis_of
from haulplan.intake.sheets.pay import read_percent
from haulplan.intake.sheets.revision import Revision

# A rate whose heading does not say what it is for.
_VAGUE = (("rate",), ("pay", "rate"), ("cpm",))
_MOST_PER_MILE = 10


def revise_costs(costs: Revision, *, fleet_has_default: bool) -> None:
    row, sheet = costs.row, costs.row.sheet
    for field in ("fixed", "per_hour", "per_stop"):
        costs.take(field, row.number_in)
    costs.take("per_load", lambda field: None if (each := row.number_in(field)) is None else [each])
    costs.take("revenue_share", lambda field: read_percent(row, field))
    if sheet.has("rests_paid"):
        costs.record.pop("rests_paid", None)
        if row.cell("rests_paid") is not None and not row.flag("rests_paid"):
            costs.record["rests_paid"] = False
    if row.cell("fixed") is None and sheet.options.fixed_cost:
        costs.set("fixed", sheet.options.fixed_cost)
    if not costs.says("per_distance", "per_distance_empty", option="cost_per_distance"):
        return
    old = costs.record.get("per_distance")
    was = old if isinstance(old, dict) else {"loaded": old}
    loaded = _loaded_rate(costs) if sheet.has("per_distance") else None
    if not sheet.has("per_distance") and sheet.options.cost_per_distance is None:
        loaded = was.get("loaded")
    empty = row.per_distance("per_distance_empty") if sheet.has("per_distance_empty") else was.get("empty")
    is_paid = bool(costs.record.keys() & {"per_hour", "per_load"})
    if loaded is None and (empty is not None or not is_paid):
        loaded = sheet.options.cost_per_distance
        if loaded is None and (empty is not None or costs.record.keys() - {"per_distance"} or not fleet_has_default):
            loaded = round(COST_PER_MILE * KILOMETRES[sheet.distance_unit] / KILOMETRES["mi"], 2)
        if loaded is not None:
            sheet.notes.add(f"A driver with no rate costs {loaded:.2f} per {sheet.distance_unit} (--cost-per-distance)")
    costs.set("per_distance", loaded if empty is None else was | {"empty": empty, "loaded": loaded})


def _loaded_rate(costs: Revision) -> float | None:
    """The rate by distance, unless the row says that its rate is of another type: then it goes where it belongs."""
    row, field = costs.row, "per_distance"
    sheet, cell = row.sheet, row.cell(field)
    basis = row.coded("rate_type", basis_of, "a type of pay such as per mile, hourly or percentage")
    basis = "percent" if str(cell).endswith("%") else basis
    if cell is None:
        return None
    if basis in ("percent", "h", "flat"):
        key = {"percent": "revenue_share", "h": "per_hour", "flat": "per_load"}[basis]
        rate = read_percent(row, field) if basis == "percent" else row.number_in(field)
        costs.set(key, [rate] if basis == "flat" and rate is not None else rate)
        if sheet.is_first(key):
            row.note(f'"{sheet.heading(field)}" ({shown(cell)}) is read as {key}', key, "guess")
        return None
    rate, column = row.per_distance(field), sheet.column(field)
    if basis and rate and rate >= _MOST_PER_MILE and sheet.unit(field) != "cents":
        if sheet.is_first("cents"):
            row.note(f'"{sheet.heading(field)}" ({shown(cell)}) is read as cents', "rates in cents", "guess")
        return round(rate / 100, 6)
    if column and column.words in _VAGUE and (rate or 0) >= _MOST_PER_MILE and not column.is_mapped:
        fields = {"cents a mile": "per_distance:cents", "an hour's pay": "per_hour", "a percentage": "revenue_share"}
        choices = [Choice(label, {"columns": {"drivers": {column.heading: to}}}) for label, to in fields.items()]
        if sheet.is_first("vague rate"):
            sheet.table.ask(column, "is high for a mile. What is it?", tuple(choices))
    return rate
