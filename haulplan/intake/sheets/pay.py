"""What a load pays: a total, or a rate of some kind with its fuel surcharge and extras."""

from haulplan.intake.cells import numbers
from haulplan.intake.files.grid import Cell
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.doubts import MOST_PER_MILE
from haulplan.intake.sheets.fitting import basis_of
from haulplan.intake.sheets.row import Row, Sheet
from haulplan.intake.sheets.weights import read_weight

PAY_FIELDS = ("revenue", "rate", "rate_per_distance")
_LUMP_SUMS = {"": 1, "flat": 1, "all in": 1, "k": 1000}
_MOST_FUEL_PER_MILE = 2


def read_money(row: Row, field: str) -> float | None:
    """Money for a load: "$1,800", "1.8k", "1800 all in", or "$2.10/mi" beside a distance."""
    amount = row.read(field, _money, row)
    return amount / 100 if amount and row.sheet.unit(field) == "cents" else amount


def currencies(sheet: Sheet) -> set[str]:
    return (
        {shown(text.upper()) for row in sheet.rows() if (text := row.text("currency"))}
        if sheet.has("currency")
        else set()
    )


def _money(cell: Cell, row: Row) -> float:
    amount, word = numbers.read_quantity(cell, row.sheet.style.decimal)
    if word in _LUMP_SUMS:
        return round(amount * _LUMP_SUMS[word], 6)
    if (basis := basis_of(word)) is None:
        raise BadValue("is not an amount of money")
    return round(amount * _count(row, basis), 6)


def _count(row: Row, basis: str) -> float:
    """How many of what a rate is for the load has."""
    sheet = row.sheet
    if basis == "flat":
        return 1
    if basis in numbers.KILOMETRES:
        what, count = "distance", row.distance("distance")
        count = count and count * numbers.KILOMETRES[sheet.distance_unit] / numbers.KILOMETRES[basis]
    elif basis in numbers.KILOGRAMS:
        what, count = "weight", read_weight(row, "weight")
        kept_in = "lb" if sheet.distance_unit == "mi" else "kg"
        basis = "t" if basis == "ton" and sheet.country not in (None, "US", "CA") else basis
        count = count and count * numbers.KILOGRAMS[kept_in] / numbers.KILOGRAMS[basis]
    elif basis == "pallet":
        what, count = "pallets", row.number_in("pallets")
    else:
        raise BadValue("is a rate by the hour or a percentage, and a load needs the amount that it pays")
    if count is None:
        raise BadValue(f"is a rate by {what}, and its row has no {what}")
    return count


def read_percent(row: Row, field: str) -> float | None:
    """A share from 0 to 1, written "25%", 25 or, as a spreadsheet keeps a percentage, 0.25."""
    share = row.read(field, lambda cell: numbers.read_number(str(cell).removesuffix("%"), row.sheet.style.decimal))
    return share if share is None or (share < 1 and not str(row.cell(field)).endswith("%")) else share / 100


def read_revenue(row: Row) -> float | None:
    sheet = row.sheet
    has_rate = row.cell("rate") is not None or row.cell("rate_per_distance") is not None
    total = _rated(row, "revenue", is_total=has_rate) if sheet.has("revenue") else None
    if total is not None and (total or not has_rate):
        return total
    rate = _rated(row, "rate")
    if rate is None and (each := row.per_distance("rate_per_distance")) is not None:
        if (distance := row.distance("distance")) is None:
            row.note("has a rate by distance but no distance, so its pay is unknown", "loads with no pay", "warning")
        else:
            rate = each * distance
            _show(row, "rate_per_distance", "a rate by distance", rate)
    if rate is None or not sheet.has("fuel_surcharge", "accessorials"):
        return total if rate is None else round(rate, 6)
    extras = {"fuel_surcharge": _surcharge(row, rate), "accessorials": row.number_in("accessorials")}
    pay = round(rate + sum(filter(None, extras.values())), 6)
    if pay != rate and sheet.is_first("extras"):
        names = " and ".join(f'"{sheet.heading(field)}"' for field, extra in extras.items() if extra)
        sheet.guess(f"{names} is added to the rate, so {rate:,.2f} becomes {pay:,.2f}")
    return pay


def _rated(row: Row, field: str, *, is_total: bool = False) -> float | None:
    """An amount, times whatever its row or its heading says that it is for."""
    amount, sheet = read_money(row, field), row.sheet
    if amount is None or is_total or str(row.cell(field))[-1:].isalpha():
        return amount
    basis = row.coded("rate_type", basis_of, "a type of rate such as flat, per mile or per ton")
    words = sheet.words(field)
    basis = basis or ("pallet" if "pallet" in words else sheet.unit(field) if "per" in words else None)
    if basis is None and 0 < amount < MOST_PER_MILE and _has_lump_sums(row, field):
        if row.cell("distance") is None:
            row.note(f"pays only {amount:g}, which looks like a rate by distance", "very low rates", "warning")
        else:
            basis = row.unit_of_distance("distance")
    if basis in (None, "flat") or (basis in numbers.KILOMETRES and amount >= 10 * MOST_PER_MILE):
        return amount  # beside "Per Mile", a figure so large has been multiplied out already
    try:
        amount = round(amount * _count(row, str(basis)), 6)
    except BadValue as error:
        row.blame(field, str(error))
        return None
    _show(row, field, f"a rate per {basis}", amount)
    return amount


def _has_lump_sums(row: Row, field: str) -> bool:
    column = row.sheet.column(field)
    return column is not None and not column.is_mapped and not row.sheet.table.is_stop_list


def _surcharge(row: Row, rate: float) -> float | None:
    field, sheet = "fuel_surcharge", row.sheet
    if (cell := row.cell(field)) is None:
        return None
    column = sheet.column(field)
    is_among_shares = str(cell).startswith("0.") and column and any(str(c).endswith("%") for c in column.samples)
    if sheet.unit(field) == "percent" or str(cell).endswith("%") or is_among_shares:
        amount, how = rate * (read_percent(row, field) or 0), "a percentage of the rate"
    else:
        amount, how = read_money(row, field) or 0, ""
        is_small = 0 < amount < _MOST_FUEL_PER_MILE and not str(cell)[-1:].isalpha()
        if is_small or sheet.unit(field) in numbers.KILOMETRES:
            if (distance := row.distance("distance")) is None:
                text = f'"{sheet.heading(field)}" ({shown(cell)}) is no amount, and with no distance it is left out'
                row.note(text, "surcharges left out", "warning")
                return None
            amount, how = (row.per_distance(field) or 0) * distance, "a rate by distance"
    if how and amount:
        _show(row, field, how, amount)
    return amount


def _show(row: Row, field: str, how: str, amount: float) -> None:
    sheet = row.sheet
    if sheet.is_first(f"{field} as {how}"):
        text = f'"{sheet.heading(field)}" is read as {how}, so {shown(row.cell(field))} makes {amount:,.2f}'
        row.note(text, text, "guess")


def read_outsource_cost(row: Row) -> float | None:
    cost = read_money(row, "outsource_cost")
    if cost == 0:
        # Exports put 0 on the loads that the fleet hauled itself. Taken at its word, it would give them all away.
        row.sheet.guess("a carrier's price of 0 is read as no offer")
    elif cost and row.sheet.is_first("outsourcing"):
        heading = row.sheet.heading("outsource_cost")
        row.sheet.guess(f'"{heading}" ({cost:,.2f}) is an offer: a load goes to that carrier if that is cheaper')
    return cost or None
