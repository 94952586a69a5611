"""Loads that a row gives to a driver: assigned, dispatched or in transit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from haulplan.intake.options import Meaning
from haulplan.intake.report import shown
from haulplan.intake.sheets.row import Row

Record = dict[str, Any]

HELD = ("aboard", "committed", "reserved")


@dataclass
class Standing:
    """What a row says has become of its load."""

    meaning: Meaning
    status: str
    row: Row
    hauler: tuple[str, ...] = ()
    """The driver and the truck that the row names."""
    carrier: str | None = None
    driver: str | None = None
    """The id of that driver, once the drivers are read."""


class Roster:
    """The drivers' ids, by whatever a sheet may call them. A name that two share stands for neither."""

    def __init__(self) -> None:
        self._ids: dict[str, str] = {}
        self._named: dict[str, str | None] = {}

    def add(self, id: str, *names: str | None) -> None:
        self._ids[id] = self._ids[id.casefold()] = id
        for key in map(_name_key, filter(None, names)):
            self._named[key] = id if self._named.get(key, id) == id else None

    def find(self, names: Iterable[str | None]) -> str | None:
        for name in filter(None, names):
            if id := self._ids.get(name) or self._ids.get(name.casefold()) or self._named.get(_name_key(name)):
                return id
        return None


def _name_key(name: str) -> str:
    """The same for "Ely, Al" and "Al Ely"."""
    return " ".join(sorted(name.casefold().replace(",", " ").split()))


def hold(driver: Record, load: Mapping[str, Any], standing: Standing, loads: Mapping[str, Mapping[str, Any]]) -> None:
    """Put the load on the driver's list that its status calls for. A load never moves back to an earlier one."""
    id, aboard = load["id"], driver.get("aboard", [])
    key = "reserved"
    if standing.meaning == "in_transit":
        key = "aboard"
        if id not in aboard and not all(each.get("shared") for each in [load, *(loads.get(a, {}) for a in aboard)]):
            key = "committed" if aboard else key
        if key != "aboard":
            text = f'"{shown(driver["id"])}" has "{shown(aboard[0])}" aboard, so this load is picked up after it'
            standing.row.note(text, "trucks with two loads in transit", "warning")
    elif standing.meaning == "dispatched" and not driver.get("committed"):
        key = "committed"
    if any(id in driver.get(earlier, []) for earlier in HELD[: HELD.index(key) + 1]):
        return
    for other in HELD:
        if id in driver.get(other, []):
            driver[other] = [each for each in driver[other] if each != id]
    driver[key] = [*driver.get(key, []), id]
