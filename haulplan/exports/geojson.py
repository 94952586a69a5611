"""The plan as RFC 7946 GeoJSON: a line for each leg and each unassigned load, and a point for each stop."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from haulplan.exports.timetable import Timetable


def feature_collection(timetable: Timetable) -> bytes:
    collection = {"type": "FeatureCollection", "features": list(_features(timetable))}
    return json.dumps(collection, ensure_ascii=False, separators=(",", ":")).encode()


def _features(timetable: Timetable) -> Iterator[dict[str, Any]]:
    def feature(locations: Sequence[str | None], **properties: Any) -> dict[str, Any]:
        """Without coordinates, a feature has a null geometry."""
        points = [[point[1], point[0]] for point in map(timetable.point, locations) if point]
        geometry: dict[str, Any] | None = None
        if len(locations) == len(points) == 1:
            geometry = {"type": "Point", "coordinates": points[0]}
        elif len(points) > 1:
            geometry = {"type": "LineString", "coordinates": points}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    for trip in timetable.trips:
        whose = {"driver": trip.route.driver, "route": trip.number}
        for leg in trip.legs():
            ends = {"from": leg.start, "to": leg.end, "distance": round(leg.distance, 1), "unit": timetable.unit}
            yield feature(leg.path, kind="leg", **whose, **ends, loaded=bool(leg.aboard), loads=leg.aboard)
        for number, step in enumerate(trip.stops, 1):
            yield feature(
                [step.location],
                kind=step.activity.type,
                **whose,
                stop=number,
                load=step.activity.load,
                location=step.location,
                name=timetable.name(step.location),
                start=step.start.isoformat(),
                end=step.end.isoformat(),
                slack_min=step.activity.slack_min,
            )
    for each in timetable.plan.unassigned:
        load = timetable.loads.get(each.load)
        yield feature([stop.locations[0] for stop in load.stops] if load else [], kind="unassigned", **each.document())
