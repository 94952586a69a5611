"""A problem's travel matrix from a road engine: only unknown legs are asked for, and the rest is estimated.

The engine is asked from a thread of its own, so that whoever needs the matrix can stop waiting.
"""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing
from typing import Protocol

from haulplan.model import Problem
from haulplan_app.planning.roads.drivable import Drivable, drivable, every_leg
from haulplan_app.planning.roads.engines import ENGINES, Engine, EngineDown, Point
from haulplan_app.planning.roads.fetching import Fetcher, Tile
from haulplan_app.planning.roads.legs import Leg, Legs
from haulplan_app.planning.roads.truck import truck_for

log = logging.getLogger(__name__)

MOST_LOCATIONS = 2_500
REST_AFTER_FAILURE_S = 60


class LegStore(Protocol):
    def load(self, sources: Sequence[Point], targets: Sequence[Point]) -> Iterable[Leg]: ...

    def save(self, legs: Sequence[Leg]) -> None: ...


class RoadMatrix:
    """Keeps the last problem's legs for the next. `on_late` is called once legs that nobody waited for are all in."""

    def __init__(
        self, engine: Engine, store: LegStore | None = None, on_late: Callable[[], None] = lambda: None
    ) -> None:
        self._engine, self._fetcher, self._store, self._on_late = engine, Fetcher(engine), store, on_late
        self._changed = threading.Condition()  # guards all below
        self._latest: Legs | None = None
        self._awaited: list[Legs] = []
        self._is_fetching = False
        self._is_behind = False  # somebody has waited for this spell of fetching in vain, so nobody else does
        self._is_owed = False  # a matrix was handed out with legs still to come
        self._failure: tuple[float, str] | None = None

    def apply(self, problem: Problem, wants: Drivable, wait_s: float | None = None) -> tuple[Problem, list[str]]:
        """The problem on the wanted locations and their matrix, and a warning for each kind of estimated leg."""
        if len(wants.locations) < 2:
            return problem, []
        if len(wants.locations) > MOST_LOCATIONS:
            count = f"{len(wants.locations):,} locations in use are more than the {MOST_LOCATIONS:,}"
            return problem, [f"All distances are estimates: {count} that road distances are fetched for."]
        with self._changed:
            if self._latest is None or self._latest.wants != wants:
                self._latest = self._known_legs(wants)
            legs = self._latest
            if not legs.is_settled:
                self._fetch_and_wait(legs, wait_s)
            travel = legs.travel(problem, self._engine.truck.top_speed_kmh)
            on_roads = problem.model_copy(update={"locations": list(wants.locations), "travel": travel})
            return on_roads, self._warnings(legs)

    def _known_legs(self, wants: Drivable) -> Legs:
        legs, last = Legs(wants), self._latest
        if last:
            legs.learn(last.as_tile())
        if self._store and (added := list(legs.stops - (last.stops if last else set()))):
            legs.recall(self._store.load(added, list(legs.stops)))
            legs.recall(self._store.load(list(legs.stops.difference(added)), added))
        legs.is_settled = not legs.missing().any()
        return legs

    def _fetch_and_wait(self, legs: Legs, wait_s: float | None) -> None:
        if not self._is_fetching and (self._failure is None or time.monotonic() >= self._failure[0]):
            self._is_fetching = True
            threading.Thread(target=self._fetch, name="roads", daemon=True).start()
        if not self._is_behind:
            self._awaited.append(legs)
            try:
                if not self._changed.wait_for(lambda: legs.is_settled or not self._is_fetching, wait_s):
                    self._is_behind = True
            finally:
                self._awaited.remove(legs)
        self._is_owed |= not legs.is_settled

    def _in_use(self) -> list[Legs]:
        return list(dict.fromkeys(filter(None, (*self._awaited, self._latest))))

    def _fetch(self) -> None:
        try:
            while self._fetch_some():
                pass
        except Exception as error:
            cause = str(error) if isinstance(error, EngineDown) else f"asking it failed with {type(error).__name__}"
            log.warning("The road engine cannot be used", extra={"cause": cause})
            with self._changed:
                # An engine that took long to fail stays behind: nobody waits for it again until it has caught up.
                self._failure, self._is_fetching = (time.monotonic() + REST_AFTER_FAILURE_S, cause), False
                self._changed.notify_all()

    def _fetch_some(self) -> bool:
        """Work on the legs that have been wanted longest, for as long as they are. False once none are missing."""
        with self._changed:
            for legs in self._in_use():
                missing = legs.missing(self._fetcher.most_metres)
                legs.is_settled = not missing.any()
                if not legs.is_settled:
                    break
            self._changed.notify_all()
            is_done, is_late = legs.is_settled, legs.is_settled and self._is_owed
            if is_done:
                self._is_fetching = self._is_behind = self._is_owed = False
        if is_late:
            self._on_late()
        if is_done:
            return False
        for tile in self._fetcher.fetch(legs.points, missing):
            if self._store:
                self._store.save(_between(legs.stops, tile))
            with self._changed:
                self._failure = None
                for each in self._in_use():
                    each.learn(tile)
                if legs not in self._in_use():
                    break
        return True

    def _warnings(self, legs: Legs) -> list[str]:
        engine, most_metres = self._engine.name, self._fetcher.most_metres
        to_come = legs.missing(most_metres)
        limit = f"{engine}'s max_matrix_distance of {most_metres / 1000:,.0f} km"
        kinds = (
            (legs.roadless(), f"{engine} found no road"),
            (legs.missing() & ~to_come, f"they lie further apart than {limit}"),
            (to_come, f"{engine} is down ({self._failure[1]})" if self._failure else "they are still being fetched"),
        )
        return [legs.warning(pairs, cause) for pairs, cause in kinds if pairs.any()]


def _between(stops: Collection[Point], tile: Tile) -> list[Leg]:
    """The legs that are worth storing. Trucks report from ever new points, and never come back to one."""
    return [
        (source, target, metres, seconds)
        for source, *row in zip(tile.sources, tile.metres.tolist(), tile.seconds.tolist(), strict=True)
        for target, metres, seconds in zip(tile.targets, *row, strict=True)
        if source != target and source in stops and target in stops
    ]


def road_travel_once(problem: Problem, engine: str, url: str, wait_s: float | None = None) -> tuple[Problem, list[str]]:
    """For a caller that keeps no legs. Its matrix may be saved and used for other loads, so it is whole."""
    if not problem.travel.by_great_circle:
        return problem, []
    wants = every_leg(problem) if len(problem.locations) <= MOST_LOCATIONS else drivable(problem)
    with closing(ENGINES[engine](url, truck_for(wants.locations))) as opened:
        return RoadMatrix(opened).apply(problem, wants, wait_s)
