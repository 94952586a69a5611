"""Loads whose rows say that they are assigned, dispatched or in transit go to the drivers that the rows name."""

from datetime import UTC, datetime

from haulplan.intake.draft import Document, Draft, Entry, first_window
from haulplan.intake.report import shown
from haulplan.intake.sheets.standings import HELD, Roster, Standing, hold
from haulplan.intake.sheets.statuses import CLOSED
from haulplan.intake.stored import Stored

_UNDER_WAY = ("in_transit", "dispatched", "assigned")


def give_to_drivers(draft: Draft, stored: Stored, roster: Roster) -> None:
    loads = draft.records("loads")
    drivers = {id: entry for entry in draft.entries["drivers"] if (id := entry.id)}
    for load in loads.values():
        for key in ("excluded_drivers", "preferred_drivers"):
            if isinstance(names := load.get(key), list):
                load[key] = [roster.find([name]) or name if isinstance(name, str) else name for name in names]
    for standing in draft.standings.values():
        standing.driver = roster.find(standing.hauler)
    ended = {id for id, standing in draft.standings.items() if standing.meaning in CLOSED}
    for entry in drivers.values() if stored.is_fleet else ():
        _let_go(entry.record, ended, draft)
    under_way = [id for id, standing in draft.standings.items() if standing.meaning in _UNDER_WAY and id in loads]
    if not under_way:
        return
    holders = {load: id for id, driver in stored.drivers.items() for key in HELD for load in driver.get(key, ())}
    gone = set()
    for id in sorted(under_way, key=lambda id: (_UNDER_WAY.index(draft.standings[id].meaning), _opens(loads[id]))):
        standing = draft.standings[id]
        driver = standing.driver or holders.get(id)
        if id in holders and driver != holders[id]:
            text = f'the load stays with "{shown(holders[id])}", who holds it. Move it to "{shown(driver)}" by hand'
            standing.row.note(text, "loads that another driver holds", "warning")
        elif driver and (driver in drivers or driver in stored.drivers):
            if driver not in drivers:
                source = standing.row.sheet.table.source
                drivers[driver] = Entry(dict(stored.drivers[driver]), source, standing.row, named_in="driver")
                draft.entries["drivers"].append(drivers[driver])
                _let_go(drivers[driver].record, ended, draft)
            hold(drivers[driver].record, loads[id], standing, loads)
        else:
            _warn_of_no_driver(standing)
            gone |= {id} if standing.meaning == "in_transit" else set()
            del draft.standings[id]
    draft.entries["loads"] = [entry for entry in draft.entries["loads"] if entry.id not in gone]


def _let_go(driver: Document, ended: set[str], draft: Draft) -> None:
    """The sheet that says a truck has its next load aboard also says that the last one is delivered."""
    for key in HELD:
        if isinstance(held := driver.get(key), list):
            gone = ended if key == "aboard" else ended | draft.withdrawn["loads"].keys()
            driver[key] = [id for id in held if not (isinstance(id, str) and id in gone)]


def _opens(load: Document) -> datetime:
    opens, closes = first_window(load, "pickup")
    return opens or closes or datetime.max.replace(tzinfo=UTC)


def _warn_of_no_driver(standing: Standing) -> None:
    who = f'"{shown(standing.hauler[0])}" is no known driver' if standing.hauler else "no driver is named"
    fate = "it is left out" if standing.meaning == "in_transit" else "any driver may get it"
    text = f'the load is "{shown(standing.status)}", but {who}, so {fate}'
    standing.row.note(text, "loads under way with no known driver", "warning")
