"""The two road engines behind one interface: a table of metres and seconds between points."""

import json
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import httpx

from haulplan_app.planning.roads.truck import Truck

Point = tuple[float, float]
"""Latitude and longitude."""
Cell = tuple[float, float] | None
"""Metres and seconds, or None where there is no road."""

# Unless told, the engines snap a wrong point to a road however far away, and answer as if all were well.
SNAP_METRES = 5_000
ATTEMPTS = 3
ANSWER_S = 60  # for the whole of one answer, however slowly it comes


class EngineDown(Exception):
    """The engine cannot be used just now. The message goes into plans, so it never holds the URL."""


class TooMany(Exception):
    """The table is larger than this server allows."""


class TooFar(Exception):
    """Two of the points lie further apart than this server allows."""

    def __init__(self, metres: float) -> None:
        self.metres = metres


class Unroutable(Exception):
    """Some point is near no road, or is cut off from the others, and that has failed the whole table."""


class Engine(ABC):
    name: ClassVar[str]
    most_pairs: ClassVar[int]
    """In one request, by the server's default."""

    def __init__(self, url: str, truck: Truck, *, pause_s: float = 0.25) -> None:
        self._url, self.truck, self._pause_s = url, truck, pause_s
        self._client = httpx.Client(timeout=httpx.Timeout(ANSWER_S, connect=2))

    def close(self) -> None:
        self._client.close()

    def table(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[list[Cell]]:
        try:
            rows = self._table(sources, targets)
            if [len(row) for row in rows] != [len(targets)] * len(sources):
                raise ValueError
            if not all(0 <= figure < 1e9 for row in rows for cell in row for figure in cell or ()):
                raise ValueError
        except (ValueError, LookupError, TypeError, AttributeError):
            raise EngineDown(f"its answer is not that of {self.name}") from None
        return rows

    @abstractmethod
    def _table(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[list[Cell]]: ...

    def _ask(self, method: str, path: str, query: str = "", body: Any = None) -> Any:
        """The JSON of a 200 or a 400, which is how both engines report a request's faults. Others are tried again."""
        base, _, own_query = self._url.partition("?")
        query = "&".join(filter(None, (query, own_query)))
        url = base.rstrip("/") + path + (query and f"?{query}")
        for attempt in range(ATTEMPTS):
            time.sleep(attempt**2 * self._pause_s)
            try:
                deadline, answer = time.monotonic() + ANSWER_S, bytearray()
                with self._client.stream(method, url, json=body) as response:
                    for part in response.iter_bytes():
                        answer += part
                        if time.monotonic() > deadline:
                            raise httpx.ReadTimeout("")
            except httpx.InvalidURL:
                raise EngineDown("its URL is not valid") from None
            except httpx.ReadTimeout:  # it is still at work on this one, so asking again would only add to its load
                raise EngineDown("it timed out") from None
            except httpx.HTTPError:
                cause = "it could not be reached"
                continue
            if response.status_code in (200, 400):
                return json.loads(answer)
            if response.status_code in (413, 414):
                raise TooMany
            cause = f"it answered with HTTP {response.status_code}"
            if response.status_code < 500 and response.status_code != 429:
                break
        raise EngineDown(cause)


class Osrm(Engine):
    """OSRM routes by the profile that its map was built with. It ships none for trucks."""

    name = "OSRM"
    most_pairs = 10_000

    def _table(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[list[Cell]]:
        points = [*sources, *targets]
        query = {
            "sources": range(len(sources)),
            "destinations": range(len(sources), len(points)),
            "radiuses": [SNAP_METRES] * len(points),
        }
        answer = self._ask(
            "GET",
            "/table/v1/driving/" + ";".join(f"{lon:.5f},{lat:.5f}" for lat, lon in points),
            "annotations=duration,distance&skip_waypoints=true"
            + "".join(f"&{name}={';'.join(map(str, values))}" for name, values in query.items()),
        )
        if answer["code"] == "TooBig":
            raise TooMany
        if answer["code"] in ("NoSegment", "NoTable", "NoRoute"):
            raise Unroutable
        if answer["code"] != "Ok":
            raise EngineDown(f"it refused the request with {str(answer['code'])[:50]}")
        return [
            # Between points that snap to the same spot, OSRM can answer a hair below zero.
            [
                None if None in (metres, seconds) else (max(0, metres), max(0, seconds))
                for metres, seconds in zip(*row, strict=True)
            ]
            for row in zip(answer["distances"], answer["durations"], strict=True)
        ]


class Valhalla(Engine):
    """Valhalla's truck costing. Unless told otherwise, its truck weighs 22 t and does 120 km/h."""

    name = "Valhalla"
    most_pairs = 2_500

    def _table(self, sources: Sequence[Point], targets: Sequence[Point]) -> list[list[Cell]]:
        ends = {
            end: [{"lat": lat, "lon": lon, "search_cutoff": SNAP_METRES} for lat, lon in points]
            for end, points in (("sources", sources), ("targets", targets))
        }
        truck = {
            "weight": self.truck.weight_t,
            "axle_load": self.truck.axle_load_t,
            "axle_count": self.truck.axles,
            "height": self.truck.height_m,
            "width": self.truck.width_m,
            "length": self.truck.length_m,
            "top_speed": round(self.truck.top_speed_kmh),
        }
        costing = {"costing": "truck", "costing_options": {"truck": truck}, "units": "kilometers"}
        answer = self._ask("POST", "/sources_to_targets", body={**ends, **costing})
        code = answer.get("error_code")
        if code == 150:
            raise TooMany
        if code == 154:
            limit = re.search(r"(\d+)(?:\.\d+)? meters", answer["error"])
            raise TooFar(float(limit[1]) if limit else 400_000)
        if code in (170, 171, 442):
            raise Unroutable
        if code is not None:
            raise EngineDown(f"it refused the request with error {int(code)}")
        return [
            [None if cell["time"] is None else (1000 * cell["distance"], cell["time"]) for cell in row]
            for row in answer["sources_to_targets"]
        ]


ENGINES: dict[str, type[Engine]] = {"osrm": Osrm, "valhalla": Valhalla}
