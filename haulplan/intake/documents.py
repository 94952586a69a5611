"""Inline places and local times in a problem document, rewritten as the strict model wants them.

Whatever has the wrong shape is passed on untouched: the model has the better words for it.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from haulplan.intake.cells.times import DateStyle, instant, read_span
from haulplan.intake.inline import inline_location, location_at, placed, zone_of
from haulplan.intake.report import BadValue, IntakeError, Mistake, Notes, shown
from haulplan.places import PlaceError, find_place
from haulplan.places.coordinates import strays
from haulplan.places.gazetteer import looks_like_place

Document = dict[str, Any]
Known = Callable[[set[str]], Mapping[str, Mapping[str, Any]]]
Steps = tuple[str | int, ...]

LOCAL_ISO = re.compile(r"\d{4}-\d\d-\d\d([Tt ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?)?", re.ASCII)
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[Tt ][\d:.]+([Zz]|[-+]\d\d:?\d\d)", re.ASCII)
# Looking for the nearest names is slow, and past this many the cause is the same anyway.
_MOST_MISTAKES = 500


@dataclass(frozen=True)
class Normalised:
    document: Document
    """The caller's own object if nothing needed changing. New locations follow those that it had."""
    notes: list[str] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)


def normalise(document: Document, known: Known | None = None) -> Normalised:
    """Resolve inline places and local times, or raise IntakeError with a pointer to each that cannot be.

    `known` gives the stored locations among some ids. It is called at most once, and only if there is work to do.
    """
    result = Normaliser(document, known).run()
    if result.mistakes:
        raise IntakeError(result.mistakes)
    return result


class Normaliser:
    """With a `style`, times may also be written as they are in sheets. A `zone` replaces the stops' own."""

    def __init__(
        self, document: Document, known: Known | None, style: DateStyle | None = None, zone: str | None = None
    ) -> None:
        self._document, self._known, self._style, self._zone = document, known, style, zone
        self._copied: set[Steps] = set()
        self._notes = Notes()
        self._mistakes: list[Mistake] = []
        self._locations: dict[str, Mapping[str, Any]] = {}

    def run(self) -> Normalised:
        if not isinstance(self._document, dict) or not isinstance(self._document.get("locations", []), list):
            return Normalised(self._document)
        self._place_locations()
        inline: list[tuple[Steps, Any]] = []
        local, named = [], set()
        for places, times in self._mentions():
            for steps, place in places:
                if not isinstance(place, str):
                    inline += [(steps, place)] if isinstance(place, dict) else []
                elif place not in self._locations:
                    named.add(place)
                    inline += [(steps, place)] if looks_like_place(place) else []
            local += [(places, *time) for time in times if isinstance(time[1], str) and self._is_local(time[1])]
        if inline or local:
            self._add_locations(inline, named)
            for places, steps, text, closing in local:
                self._localise([self._at(at) for at, _ in places], steps, text, closing)
        return Normalised(self._document, self._notes.listed(), self._mistakes)

    def _records(self, kind: str) -> Iterator[tuple[int, Document]]:
        return _objects(self._document.get(kind))

    def _place_locations(self) -> None:
        points = []
        for index, location in list(self._records("locations")):
            try:
                if (complete := placed(location)) is not location:
                    self._put(("locations", index), location := complete)
            except BadValue as error:
                self._blame(("locations", index), str(error))
            if isinstance(location.get("id"), str):
                self._locations[location["id"]] = location
            lat, lon = location.get("lat"), location.get("lon")
            if isinstance(lat, int | float) and isinstance(lon, int | float) and -60 <= lat <= 80 and abs(lon) <= 180:
                points.append((index, (lat, lon)))
        for position, cause in strays([point for _, point in points]).items():
            self._blame(("locations", points[position][0], "lat"), f"lies far from the other locations, and {cause}")

    def _mentions(self) -> Iterator[tuple[list[tuple[Steps, Any]], list[tuple[Steps, Any, bool]]]]:
        """Each place or choice of places, with the times that are local to it and whether each ends a window."""
        for index, location in self._records("locations"):
            if "no_driving" in location and isinstance(location.get("id"), str):
                at: Steps = ("locations", index)
                yield [((*at, "id"), location["id"])], _window_ends((*at, "no_driving"), location["no_driving"])
        for index, load in self._records("loads"):
            stops: list[tuple[Steps, Any]] = [(("loads", index, end), load.get(end)) for end in ("pickup", "delivery")]
            stops += [(("loads", index, "via", n), stop) for n, stop in _objects(load.get("via"))]
            for at, stop in stops:
                if isinstance(stop, dict):
                    places = _field(stop, at, "location")
                    if isinstance(place := stop.get("location"), list):
                        places = [((*at, "location", n), each) for n, each in enumerate(place)]
                    yield places, _window_ends((*at, "windows"), stop.get("windows"))
        for index, driver in self._records("drivers"):
            at = ("drivers", index)
            start, home = (_field(driver, at, end) for end in ("start", "home"))
            yield start, [((*at, "available_from"), driver.get("available_from"), False)]
            yield home or start, [((*at, "available_until"), driver.get("available_until"), True)]
            for n, off in _objects(driver.get("time_off")):
                entry: Steps = (*at, "time_off", n)
                # Recurring times, such as "fri 18:00", have no year and are left as they are.
                dated = [end for end in ("from", "to") if re.search(r"\d{4}", str(off.get(end)))]
                ends = [((*entry, end), off[end], end == "to") for end in dated]
                yield _field(off, entry, "location") or home or start, ends

    def _is_local(self, text: str) -> bool:
        if self._style:
            return not _WITH_OFFSET.fullmatch(text)
        return text[-1:] != "Z" and LOCAL_ISO.fullmatch(text) is not None

    def _add_locations(self, inline: list[tuple[Steps, Any]], named: set[str]) -> None:
        made: dict[Steps, Document] = {}
        for steps, place in inline:
            if isinstance(place, dict) and len(self._mistakes) < _MOST_MISTAKES:
                try:
                    made[steps] = inline_location(place)
                except BadValue as error:
                    self._blame(steps, str(error))
        wanted = (named | {location["id"] for location in made.values()}) - self._locations.keys()
        if storable := self._known and {name for name in wanted if name.isprintable()}:
            self._locations |= self._known(storable)
        added = []
        for steps, place in dict(inline).items():
            location = made.get(steps)
            if location:
                self._put(steps, location["id"])
            elif isinstance(place, str) and place not in self._locations and len(self._mistakes) < _MOST_MISTAKES:
                location = self._look_up(steps, place)
            if location and location["id"] not in self._locations:
                self._locations[location["id"]] = location
                added.append(location)
        if added:
            self._put(("locations",), [*self._document.get("locations", []), *added])

    def _look_up(self, steps: Steps, text: str) -> Document | None:
        try:
            place = find_place(text)
        except PlaceError as error:
            self._blame(steps, f"is no location's id, and {error}", text)
            return None
        if place.remark or text.strip()[:1].isdigit():
            self._notes.add(place.remark or f'"{text}" is no location\'s id, and is read as {place.name}', "places")
        return location_at(text, place.lat, place.lon, place.name, area=place.area)

    def _localise(self, places: list[Any], steps: Steps, text: str, closing: bool) -> None:
        try:
            span = read_span(text, self._style or DateStyle())
            moment = span.start
            if moment.day is None or span.end is not None:
                raise BadValue("is not one date and time, such as 2030-01-07T08:00")
            if not places or not all(isinstance(place, str) and place in self._locations for place in places):
                # The place is what is wrong, and it has its own error. Any zone keeps this from making a second.
                zones: set[str | None] = {"UTC"}
            else:
                zones = {self._zone or zone_of(self._locations[place]) for place in places}
            if len(zones) > 1:
                raise BadValue("has no offset, and the pickup's locations lie in different time zones")
            whole_day = timedelta(days=1, seconds=-1) if closing else timedelta()
            time, remark = instant(moment.day, whole_day if moment.clock is None else moment.clock, moment.zone, *zones)
        except BadValue as error:
            self._blame(steps, str(error), text, error.option)
            return
        self._put(steps, time.isoformat())
        if remark:
            self._notes.add(remark, "times at a change of the clocks")

    def _at(self, steps: Steps) -> Any:
        value: Any = self._document
        for step in steps:
            value = value[step]
        return value

    def _put(self, steps: Steps, value: Any) -> None:
        """Set a value, copying the containers above it so that the caller's document stays as it was."""
        if not self._copied:
            self._document = dict(self._document)
            self._copied.add(())
        container: Any = self._document
        for depth, step in enumerate(steps[:-1], 1):
            if steps[:depth] not in self._copied:
                container[step] = container[step].copy()
                self._copied.add(steps[:depth])
            container = container[step]
        container[steps[-1]] = value

    def _blame(self, steps: Steps, message: str, value: str | None = None, option: str | None = None) -> None:
        pointer = "".join(f"/{step}" for step in steps)
        self._mistakes.append(Mistake(message, value=value and shown(value), pointer=pointer, option=option))


def _objects(entries: object) -> Iterator[tuple[int, Document]]:
    if isinstance(entries, list):
        yield from ((index, entry) for index, entry in enumerate(entries) if isinstance(entry, dict))


def _field(record: Document, steps: Steps, name: str) -> list[tuple[Steps, Any]]:
    return [((*steps, name), record[name])] if record.get(name) else []


def _window_ends(steps: Steps, windows: object) -> list[tuple[Steps, Any, bool]]:
    if not isinstance(windows, list):
        return []
    pairs = ((index, window) for index, window in enumerate(windows) if isinstance(window, list))
    return [((*steps, index, end), time, end == 1) for index, window in pairs for end, time in enumerate(window)]
