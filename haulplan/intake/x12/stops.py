"""A 204's stops: where each is, and when."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from itertools import takewhile
from typing import Any

from haulplan.intake.inline import location_at, zone_of
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import BadValue, shown
from haulplan.intake.x12 import dates
from haulplan.intake.x12.envelope import Segment, first
from haulplan.places import Place, PlaceError, find_place, miles_between
from haulplan.places.countries import country_code
from haulplan.places.gazetteer import find_in_country

Document = dict[str, Any]
KnownLocation = Callable[[str], Mapping[str, Any] | None]

_UNLOADING = ("CU", "UL", "PU", "DT")  # PU is "part unload", not "pick up"
_LOADING = ("CL", "LD", "PL", "PA")
# A shipper's code for a site is taken for the id of one of the fleet's locations only if that lies this near.
_SAME_SITE_MILES = 30


@dataclass
class Site:
    """What a status message says of a stop, in the shipper's own words."""

    number: str
    loads: bool
    name: str = ""
    city: str = ""
    state: str = ""
    country: str = ""
    zone: str = "UTC"

    @property
    def town(self) -> str:
        return ", ".join(filter(None, (self.city, self.state))) or self.name or f"stop {self.number}"


@dataclass
class StopLoop:
    """An S5 and the segments that follow it."""

    s5: Segment
    segments: list[Segment] = field(default_factory=list)


def party(segments: Sequence[Segment], roles: Sequence[str] = ()) -> list[Segment]:
    """The N1 loop of the first of these roles that there is; with no roles, the first loop."""
    for role in roles or [""]:
        for index, segment in enumerate(segments):
            if segment.tag == "N1" and role in ("", segment[1]):
                return [segment, *takewhile(lambda each: each.tag != "N1", segments[index + 1 :])]
    return []


def split_stops(segments: Sequence[Segment]) -> tuple[list[Segment], list[StopLoop]]:
    """The header, and the stops in order. What the header says of the two ends stands in where they are silent."""
    header: list[Segment] = []
    loops: list[StopLoop] = []
    for segment in segments:
        if segment.tag == "S5":
            loops.append(StopLoop(segment))
        else:
            (loops[-1].segments if loops else header).append(segment)
    if all(loop.s5[1].isdecimal() and len(loop.s5[1]) < 9 for loop in loops):
        loops.sort(key=lambda loop: int(loop.s5[1]))
    origin, destination = party(header, ("SF", "SH")), party(header, ("ST", "CN"))
    if not loops and origin and destination:
        loops = [StopLoop(Segment("S5", "1", "LD")), StopLoop(Segment("S5", "2", "UL"))]
    ends = zip(loops[:1] + loops[1:][-1:], (origin, destination), strict=False)
    for (loop, named), qualifiers in zip(ends, (dates.PICKUP_DATES, dates.DELIVERY_DATES), strict=False):
        if not any(each.tag == "G62" for each in loop.segments):
            loop.segments[:0] = [each for each in header if each.tag == "G62" and each[1] in qualifiers]
        if not party(loop.segments):
            loop.segments += [each for each in named if each.tag in ("N1", "N3", "N4", "G61")]
    return header, loops


@dataclass
class StopReader:
    """Reads one tender's stops, and gathers what they lack and what had to be assumed."""

    options: ImportOptions
    known: KnownLocation
    missing: list[str]
    notes: list[str]
    new_locations: dict[str, Document] = field(default_factory=dict)

    def read(self, loop: StopLoop, position: int) -> tuple[Site, Document]:
        named = party(loop.segments)
        n1, n4, reason = first(named, "N1"), first(named, "N4"), loop.s5[2]
        loads = reason in _LOADING or (position == 0 and reason not in _UNLOADING)
        site = Site(loop.s5[1] or str(position + 1), loads, n1[2], n4[1], n4[2], n4[4])
        stop: Document = {"service_min": self.options.service_min}
        try:
            location = self._location(site, named)
            stop["location"], site.zone = location["id"], zone_of(location) or "UTC"
        except BadValue as error:
            self.missing.append(f"Stop {shown(site.number)} {error}")
        try:
            if window := self._window(loop, self.options.timezone or site.zone):
                stop["windows"] = [[end and end.isoformat() for end in window]]
        except BadValue as error:
            self.missing.append(f"Stop {shown(site.number)}: {error}")
            stop["windows"] = []
        return site, stop

    def _location(self, site: Site, named: list[Segment]) -> Mapping[str, Any]:
        code, n4, contact = first(named, "N1")[4], first(named, "N4"), first(named, "G61")
        coded = self.known(code) if code else None
        try:
            place = self._place(site, n4[3])
        except BadValue:
            if coded and not (site.city or n4[3]):
                return coded
            raise
        if (
            coded
            and "lat" in coded
            and miles_between(coded["lat"], coded["lon"], place.lat, place.lon) < _SAME_SITE_MILES
        ):
            return coded
        name = shown(site.name)[:100]
        id = f"{name} ({place.name})" if name else place.name
        if known := self.known(id):  # someone may have moved it to the very dock, or given it opening hours
            return known
        streets = [part for each in named if each.tag == "N3" for part in (each[1], each[2])]
        address = ", ".join(filter(None, [*streets, site.city, f"{site.state} {n4[3]}".strip()]))
        location = location_at(id, place.lat, place.lon, name or None, area=place.area) | {"address": shown(address)}
        if contact[3] == "TE" and any(map(str.isdigit, contact[4])):
            location["phone"] = shown(contact[4])[:40]
        return self.new_locations.setdefault(id, location)

    def _place(self, site: Site, postcode: str) -> Place:
        if not (site.city or postcode):
            raise BadValue("has no town or postcode (N4)")
        country = country_code(site.country) if site.country else None
        find = partial(find_in_country, country=country) if country else find_place
        exact, town = (
            ", ".join(filter(None, [site.city, f"{site.state} {code}".strip(), "" if country else site.country]))
            for code in (postcode, "")
        )
        try:
            place = find(exact)
        except PlaceError as error:
            try:
                place = find(town)
            except PlaceError:
                raise BadValue(f'is at "{shown(exact)}", which {error}') from None
            self.notes.append(f'"{shown(exact)}" {error}. The centre of {place.name} stands for it')
        self.notes += [place.remark] if place.remark else []
        return place

    def _window(self, loop: StopLoop, zone: str) -> dates.Window | None:
        # An order's own dates follow its OID, and count only if the stop has none.
        own = takewhile(lambda each: each.tag != "OID", loop.segments)
        given = [each for each in own if each.tag == "G62"] or [each for each in loop.segments if each.tag == "G62"]
        day = next((each[2] for each in given if each[2]), "")
        window = dates.window_of(
            [dates.read_stated(each, zone, self.notes, day) for each in given if each[2] or each[4]]
        )
        if window is None or window[0] is None or window[0] != window[1]:
            return window
        early, late = self.options.early_min, self.options.late_min
        if early or late:
            self.notes.append(f"An appointment may be kept from {early:g} minutes early to {late:g} late")
        return window[0] - timedelta(minutes=early), window[0] + timedelta(minutes=late)
