"""Which of a vendor's drivers is which of the fleet's. A match that is in doubt is never made."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from haulplan.model import Driver
from haulplan_app.connections.eld.readings import Reading
from haulplan_app.connections.setup.schemas import VendorDriver
from haulplan_app.fleet.records.holding import bases


@dataclass
class Matches:
    readings: dict[str, Reading] = field(default_factory=dict)
    """By the name of the truck."""
    co_drivers: dict[str, Reading] = field(default_factory=dict)
    unmatched: list[VendorDriver] = field(default_factory=list)
    without_feed: list[str] = field(default_factory=list)


def _words(name: str) -> str:
    """The same for "Núñez, José" and "JOSE NUNEZ"."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return " ".join(sorted(re.findall(r"\w+", letters.replace("'", ""))))


def match(readings: Sequence[Reading], drivers: Mapping[str, Driver], chosen: Mapping[str, str | None]) -> Matches:
    """A manager's choice outranks an id, and an id outranks a name."""
    found, why = Matches(), dict[str, str]()
    singles = {name: driver for name, driver in drivers.items() if driver.count == 1 and not driver.repeat}
    by_name: dict[str, set[str]] = defaultdict(set)
    for driver in singles.values():
        for name in filter(None, map(_words, (driver.name or "", driver.id))):
            by_name[name].add(driver.id)

    def by_choice(reading: Reading) -> list[str]:
        name = chosen.get(reading.id)
        if name and drivers.keys().isdisjoint(bases(name)):
            why[reading.id] = f"It is matched to {name!r}, and there is no such driver."
            return []
        return [name] if name else []

    rules: list[Callable[[Reading], Iterable[str]]] = [
        by_choice,
        lambda reading: [name for name in reading.other_ids if name in singles][:1],
        lambda reading: [reading.id] * (reading.id in singles),
        lambda reading: by_name.get(_words(reading.name), ()),
    ]
    left = {reading.id: reading for reading in readings if chosen.get(reading.id, "") is not None}
    for rule in rules:
        claims: dict[str, list[Reading]] = defaultdict(list)
        for reading in (each for each in left.values() if each.id not in why):
            if len(names := sorted(rule(reading))) > 1:
                why[reading.id] = f"Its name fits several drivers: {', '.join(names[:5])}."
            elif names:
                claims[names[0]].append(reading)
        for name, rivals in claims.items():
            if len(rivals) == 1 and name not in found.readings:
                found.readings[name] = left.pop(rivals[0].id)
            else:
                why |= {each.id: f"Another of the vendor's drivers fits {name!r} too." for each in rivals}

    for name, reading in found.readings.items():
        hours = singles[name].hours if name in singles else None
        if hours and hours.team and reading.vehicle:
            mates = [each for each in left.values() if each.vehicle == reading.vehicle]
            found.co_drivers |= {name: left.pop(mates[0].id)} if len(mates) == 1 else {}
    unknown = "No driver has this id or name."
    found.unmatched = [
        VendorDriver(id=each.id, name=each.name, why=why.get(each.id, unknown)) for each in left.values()
    ]
    found.without_feed = sorted(drivers.keys() - {base for name in found.readings for base in bases(name)})
    return found
