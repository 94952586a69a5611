"""Where a truck is, as a location that the optimizer can start from, and how far that is from anywhere."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.check.atlas import Atlas, Length
from haulplan.model import Driver, Load, Location, Problem, Travel, WorkRules
from haulplan_app.fleet.records.ledger import LocationEntry
from haulplan_app.fleet.records.trucks import Position
from haulplan_app.fleet.terms import Terms
from haulplan_app.planning.snapshot import travel
from haulplan_app.planning.snapshot.travel import OnLeg
from haulplan_app.planning.tracking.positions import estimate, is_on_the_way, is_within, miles_apart
from haulplan_app.planning.tracking.positions import point as point

AT_A_LOCATION_MILES = 0.1
MOST_IN_A_MATRIX = 1000  # locations: a larger matrix is too slow to copy for the sake of the trucks between them


class Spot(NamedTuple):
    location: Location
    leg: OnLeg | None = None  # where travel is by matrices or arcs, and it is none of their locations


class Places:
    """A fleet's locations under its terms. Make a new one when either changes."""

    def __init__(self, terms: Terms, entries: Mapping[str, LocationEntry]) -> None:
        self.terms = terms
        self.known = {name: entry.record for name, entry in entries.items()}
        self._travel: tuple[object, Travel] | None = None

    def locate(self, name: str) -> Location:
        """A location that has been deleted is known by its id alone."""
        return self.known.get(name) or Location.model_construct(id=name)

    def of(self, position: Position) -> Location | None:
        """Matrices and arcs know only the fleet's locations, so there it is the nearest."""
        if position.location or position.lat is None or position.lon is None:
            return self.known.get(position.location or "")
        here, nearest = point(position.lat, position.lon), self._nearest(position.lat, position.lon)
        if nearest and is_within(AT_A_LOCATION_MILES, here, nearest):
            return nearest
        return self.known.get(here.id, here) if self.terms.model.travel.by_great_circle else nearest

    def spot(self, position: Position, origin: str | None, destination: str | None, *, moving: bool) -> Spot | None:
        """For a truck that may be on the way between two locations."""
        if position.location or position.lat is None or position.lon is None:
            return Spot(found) if (found := self.of(position)) else None
        here, (first, last) = (
            point(position.lat, position.lon),
            (self.known.get(n or "") for n in (origin, destination)),
        )
        if last and is_within(AT_A_LOCATION_MILES, here, last):
            return Spot(last)
        nearest = None if moving else self._nearest(position.lat, position.lon)
        if nearest and is_within(AT_A_LOCATION_MILES, here, nearest):
            return Spot(nearest)
        if self.terms.model.travel.by_great_circle:
            return Spot(self.known.get(here.id) or (_under_bans(here, first) if first else here))
        if first and last and self._takes_legs and is_on_the_way(first, here, last) and self.leg(first, last):
            done, left = (miles_apart(here, end) or 0 for end in (first, last))
            return self._on_leg(OnLeg(first.id, last.id, done / (done + left)))
        return Spot(found) if (found := self.of(position)) else None

    def _nearest(self, lat: float, lon: float) -> Location | None:
        mapped, coordinates = self._mapped
        east = ((coordinates[:, 1] - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return mapped[int(np.argmin((coordinates[:, 0] - lat) ** 2 + east**2))] if mapped else None

    def along(self, spot: Spot, destination: Location, share: float) -> Spot:
        """This share of the way on."""
        if share >= 1 or share <= 0:
            return Spot(destination) if share >= 1 else spot
        if self.terms.model.travel.by_great_circle:
            return Spot(_under_bans(_between(spot.location, destination, share) or destination, spot.location))
        if not self._takes_legs:
            return Spot(destination) if share >= 0.5 else spot
        if spot.leg is None:
            return self._on_leg(OnLeg(spot.location.id, destination.id, share))
        origin, towards, done = spot.leg
        if towards == destination.id:
            return self._on_leg(OnLeg(origin, towards, done + (1 - done) * share))
        nearer = origin if done < 0.5 else towards
        return Spot(destination) if nearer == destination.id else self._on_leg(OnLeg(nearer, destination.id, share))

    def _on_leg(self, leg: OnLeg) -> Spot:
        leg = leg._replace(share=round(leg.share, 6))
        origin, destination = self.known[leg.origin], self.known[leg.destination]
        place = _between(origin, destination, leg.share) or Location(id="@")
        name = f"@{leg.origin[:100]}>{leg.destination[:100]}:{leg.share:g}"
        return Spot(_under_bans(place, origin).model_copy(update={"id": name}), leg)

    def leg(self, origin: Location, destination: Location) -> Length | None:
        if self.terms.model.travel.arcs and origin.id in self.known and destination.id in self.known:
            return self._atlas.leg(origin.id, destination.id)
        return estimate(self.terms, origin, destination)

    def way(self, spot: Spot, destination: Location) -> Length | None:
        if spot.leg is None:
            return self.leg(spot.location, destination)
        return travel.onward(spot.leg, destination.id, self._length)

    def problem(
        self,
        spots: Iterable[Spot],
        drivers: list[Driver],
        loads: list[Load],
        rules: Iterable[WorkRules | None],
        pace: float,
        only: Collection[str] | None = None,
    ) -> Problem:
        """Not yet expanded. The trucks' own locations come last, after all the fleet's or `only` these."""
        own = {each.location.id: each for each in spots if each.location.id not in self.known}
        legs = {name: spot.leg for name, spot in own.items() if spot.leg}
        locations = list(self.known.values())
        if only is not None and not self.terms.model.travel.arcs:
            names = {*only, *(name for leg in legs.values() for name in (leg.origin, leg.destination))}
            locations = [self.known[name] for name in sorted(names) if name in self.known]
        problem = self.terms.problem(locations, drivers, loads, rules)
        changes: dict[str, object] = {"locations": [*locations, *(each.location for each in own.values())]}
        if legs or pace != 1:
            changes["travel"] = self._adjusted(problem.travel, locations, legs, pace, keep=only is None)
        return problem.model_copy(update=changes)

    def _adjusted(
        self, given: Travel, locations: Sequence[Location], legs: Mapping[str, OnLeg], pace: float, *, keep: bool
    ) -> Travel:
        """The whole fleet's stays the same object for as long as it can: the optimizer then need not read it again."""
        if keep and self._travel and self._travel[0] == (legs, pace):
            return self._travel[1]
        made = travel.at_pace(travel.with_legs(given, locations, legs, self._length), pace)
        if keep:
            self._travel = (legs, pace), made
        return made

    def _length(self, origin: str, destination: str) -> Length | None:
        return self.leg(self.known[origin], self.known[destination])

    @property
    def _takes_legs(self) -> bool:
        return bool(self.terms.model.travel.arcs) or len(self.known) <= MOST_IN_A_MATRIX

    @cached_property
    def has_recurring_times(self) -> bool:
        return any(each.opening_hours or each.recurring_no_driving for each in self.known.values())

    @cached_property
    def _atlas(self) -> Atlas:
        return Atlas(self.terms.problem(list(self.known.values()), [], []))

    @cached_property
    def _mapped(self) -> tuple[list[Location], NDArray[np.float64]]:
        mapped = [location for location in self.known.values() if location.lat is not None]
        return mapped, np.array([(location.lat, location.lon) for location in mapped]).reshape(-1, 2)


def _under_bans(here: Location, origin: Location) -> Location:
    """The truck bans of a leg's origin hold for the rest of that leg."""
    if not (origin.no_driving or origin.recurring_no_driving):
        return here
    bans = {name: getattr(origin, name) for name in ("no_driving", "recurring_no_driving", "timezone")}
    return here.model_copy(update=bans | {"id": f"{here.id}<{origin.id.rpartition('<')[2][:100]}"})


def _between(origin: Location, destination: Location, share: float) -> Location | None:
    """The point this share of the way along the great circle."""
    if origin.lat is None or origin.lon is None or destination.lat is None or destination.lon is None:
        return None
    lats, lons = np.radians([origin.lat, destination.lat]), np.radians([origin.lon, destination.lon])
    ends = np.array([np.cos(lats) * np.cos(lons), np.cos(lats) * np.sin(lons), np.sin(lats)])
    angle = max(1e-9, 2 * math.asin(min(1.0, math.dist(ends[:, 0], ends[:, 1]) / 2)))
    x, y, z = (ends @ np.sin([(1 - share) * angle, share * angle])).tolist()
    return point(math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)))
