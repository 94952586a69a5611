"""How routes are stored: written as JSON once, when they change, so that serving a plan parses nothing."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import zstandard

from haulplan.model import Route
from haulplan_app.plumbing.responses import dumps
from haulplan_app.plumbing.storage.tables import Json

# An activity's fields that a compact route has in its tuple, or does without.
_IN_BRIEF = {"type", "start", "end", "load", "location", "from_", "to", "distance", "late_min", "path"}


def pack(raw: bytes) -> bytes:
    return zstandard.compress(raw, 1)


def unpack(packed: bytes) -> bytes:
    return zstandard.decompress(packed)


def joined(packed: Sequence[bytes]) -> bytes:
    """Stored pieces as one JSON array."""
    decompress = zstandard.ZstdDecompressor().decompress
    return b"[" + b",".join(map(decompress, packed)) + b"]"


@dataclass(frozen=True)
class Sketch:
    """Enough of a driver's stored routes to tell whether, and how, new ones differ."""

    digest: bytes
    # For each route: its `cost`, the `loads` that it hauls (those aboard first) and its `pickups`, in order.
    outline: list[Json]

    @property
    def loads(self) -> list[str]:
        return [name for route in self.outline for name in route["loads"]]


def encode(routes: Sequence[Route], owner: str, known: Sketch | None) -> tuple[Sketch, Json | None]:
    """A driver's routes as a sketch, and as a row's columns unless they are the same as `known`."""
    body = ",".join(route.model_dump_json(exclude_none=True) for route in routes).encode()
    digest = hashlib.blake2b(body, digest_size=16).digest()
    if known and known.digest == digest:
        return known, None
    sketch = Sketch(digest, [_outline(route) for route in routes])
    compact = b",".join(dumps(_compact(route, owner)) for route in routes)
    columns = {"body": pack(body), "compact": pack(compact), "digest": digest, "outline": sketch.outline}
    return sketch, columns | {"loads": sorted(set(sketch.loads))}


def _outline(route: Route) -> Json:
    pickups = [each.load for each in route.activities if each.type == "pickup"]
    aboard = [name for name in route.load_ids if name not in pickups]
    return {"cost": route.cost, "loads": aboard + pickups, "pickups": pickups}


def _compact(route: Route, owner: str) -> Json:
    activities = [
        (
            each.type,
            round(each.start.timestamp()),
            round(each.end.timestamp()),
            each.load,
            each.location or each.from_,
            each.to,
            each.distance and round(each.distance, 1),
            each.late_min,
        )
        for each in route.activities
    ]
    details = [
        each.model_dump(mode="json", exclude=_IN_BRIEF, exclude_none=True) or None
        if each.model_fields_set - _IN_BRIEF
        else None
        for each in route.activities
    ]
    about = {"driver": route.driver, "driver_id": owner, "cost": route.cost}
    return about | {"activities": activities, "details": details}
