"""Where the loads of a list of stops start: the option's place, the row marked as the depot, or the drivers' one."""

import re
from collections.abc import Callable, Collection

from haulplan.intake.report import Choice, Mistake, shown
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Row, Sheet
from haulplan.intake.sheets.windows import Window, has_dates, read_window, time_fields

_MARK = re.compile(r"(the |main |central )?(depot|warehouse|yard|hub|dc)\W*\d?", re.IGNORECASE)
_OFFERED = 4


def depot_rows(sheet: Sheet) -> list[Row]:
    """A word that most rows have, as in a column that names each stop's depot, marks none of them."""
    marked = [row for row in sheet.rows() if _is_depot(row)] if sheet.is_stop_list else []
    return marked if sheet.has("depot") or 2 * len(marked) <= len(sheet.table.rows) else []


def _is_depot(row: Row) -> bool:
    if row.sheet.has("depot"):
        return row.flag("depot")
    # Whatever column a list's author had to hand marks it: the id, the name, the type, even the priority.
    fields = ("stop_type", "id", "sequence", "delivery.name", "delivery.place", "customer", "priority", "status")
    types = (
        cell for column, cell in zip(row.sheet.table.columns, row.cells, strict=False) if column.has("type", "kind")
    )
    names = map(str, (*map(row.cell, fields), *types))
    is_node_zero = row.id("id") == "0" and row.cell("weight") is not None
    return (is_node_zero or any(map(_MARK.fullmatch, names))) and not str(row.cell("weight") or "").strip("0.")


def find_depot(sheet: Sheet, row: Row, book: PlaceBook, drivers_depots: Callable[[], Collection[str]]) -> str | None:
    """The depot's location; None, with a question among the row's mistakes, if nothing says which it is."""
    marked = depot_rows(sheet)
    for each in marked:
        each.mistakes = row.mistakes
    if sheet.options.depot:
        return _told(sheet, book.named(row, "depot", sheet.options.depot), "as asked")
    found = {book.locate(each, "delivery.") for each in marked} or set(drivers_depots())
    if len(found) == 1:
        return _told(sheet, found.pop(), f"the depot in row {marked[0].number}" if marked else "where the drivers are")
    doubt = "there are several depots" if found else "no driver or row names a depot"
    question = f"is a list of stops with no origin, and {doubt}. Add an origin column, or name the depot with --depot"
    choices = tuple(Choice(shown(id), {"depot": id}) for id in sorted(filter(None, found))[:_OFFERED])
    row.mistakes.append(Mistake(question, sheet.table.source, option="depot", choices=choices))
    return None


def depot_hours(sheet: Sheet, book: PlaceBook, depot: str | None) -> Window | None:
    """The window in the depot's own row, where the list is one day's."""
    row = next(iter(depot_rows(sheet)), None)
    if row is None or depot is None or has_dates(row, *time_fields("delivery.")):
        return None
    window = read_window(row, "delivery.", book.zone(row, "delivery.", depot), None)
    if window:
        sheet.guess(f"the times in row {row.number} limit loading at the depot. A driver's shift limits the return")
    return window


def _told(sheet: Sheet, depot: str | None, why: str) -> str | None:
    if depot:
        sheet.guess(f"has no origins, so its rows are stops that share trucks from {shown(depot)}, {why} (--depot)")
    return depot
