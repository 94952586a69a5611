"""How a sheet writes its dates and numbers, settled from the whole of it before any cell is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from haulplan.intake.cells.numbers import Decimal, decimal_marks, reads_two_ways
from haulplan.intake.cells.times import DateOrder, DateStyle, date_orders
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import Mistake, Notes, shown


@dataclass(frozen=True)
class Style:
    dates: DateStyle
    decimal: Decimal | None


@dataclass
class Evidence:
    """The texts of one file or sheet, by what they hold."""

    source: str
    dates: list[str]
    numbers: list[str]
    degrees: list[str] = field(default_factory=list)
    delimiter: str | None = None


def settle_styles(
    evidence: Sequence[Evidence], options: ImportOptions, notes: Notes
) -> tuple[list[Style], list[Mistake]]:
    """An option wins, then a sheet's own cells, then those of the sheets read with it. None stays ambiguous."""
    orders = [date_orders(each.dates) for each in evidence]
    styles, mistakes = [], []
    for each, own in zip(evidence, orders, strict=True):
        order = options.date_order or next(iter(own), None)
        if len(own) > 1 and not options.date_order:
            cause = (
                f'has dates with the month first ("{shown(own["mdy"])}") and with the day first '
                f'("{shown(own["dmy"])}"). Mend them, or say which is right: --date-order mdy or --date-order dmy'
            )
            mistakes.append(Mistake(cause, each.source, option="date_order"))
        order = order or _borrowed_order(each, evidence, orders, notes)
        styles.append(Style(DateStyle(order, options.year), options.decimal or _decimal(each, order, notes)))
    return styles, mistakes


def _borrowed_order(
    sheet: Evidence, evidence: Sequence[Evidence], orders: Sequence[dict[DateOrder, str]], notes: Notes
) -> DateOrder | None:
    shown_by = {order: each.source for each, own in zip(evidence, orders, strict=True) for order in own}
    if len(shown_by) != 1:
        return None
    [(order, source)] = shown_by.items()
    if any(text[:1].isdigit() and not text[:4].isdigit() and text.count(":") < len(text) / 5 for text in sheet.dates):
        first = "month" if order == "mdy" else "day"
        notes.add(f"{sheet.source}: dates are read with the {first} first, as those of {source} are (--date-order)")
    return order


def _decimal(sheet: Evidence, order: DateOrder | None, notes: Notes) -> Decimal | None:
    # Coordinates are often pasted from elsewhere, so they count only when the other numbers show nothing.
    marks = decimal_marks(sheet.numbers) or decimal_marks(text + "0" for text in sheet.degrees)
    if marks:
        return next(iter(marks)) if len(marks) == 1 else None
    doubtful = next(filter(reads_two_ways, sheet.numbers), None)
    if doubtful is None:
        return None
    if sheet.delimiter == ",":
        reason = "commas separate its cells"
    elif order == "mdy" or any(sign in text for text in sheet.numbers for sign in ("$", "£", "lb")):
        reason = "its dates or units are American or British"
    else:
        return None
    notes.add(f'{sheet.source}: "{shown(doubtful)}" is read with a decimal point, because {reason} (--decimal)')
    return "point"
