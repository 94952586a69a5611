"""Where the loads of a list of stops start: the option's place, the row marked as the depot, or the drivers' one."""

import re
from collections.abc import Callable, Collection

from haulplan.intake.report import Choice, Mistake, shown
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Row, Sheet

_MARK = re.compile(r"(the |main |central )?(depot|warehouse|yard|hub|dc)\W*\d?", re.IGNORECASE)
_OFFERED = 4


def is_depot(row: Row) -> bool:
    if row.sheet.has("depot"):
        return row.flag("depot")
    names = (row.text(field) or "" for field in ("stop_type", "id", "delivery.name", "customer"))
    return any(map(_MARK.fullmatch, names)) and not str(row.cell("weight") or "").strip("0.")


def find_depot(sheet: Sheet, row: Row, book: PlaceBook, drivers_depots: Callable[[], Collection[str]]) -> str | None:
    """The depot's location; None, with a question among the row's mistakes, if nothing says which it is."""
    marked = [each for each in sheet.rows() if is_depot(each)]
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


def _told(sheet: Sheet, depot: str | None, why: str) -> str | None:
    if depot:
        sheet.guess(f"has no origins, so its rows are stops that share trucks from {shown(depot)}, {why} (--depot)")
    return depot
