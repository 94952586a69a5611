"""Legs between stops that an engine has answered, kept in Postgres so that no pair is asked for twice."""

from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import Double, delete, func, text
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.planning.roads.engines import Point
from haulplan_app.planning.roads.legs import Leg
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Base, owner

# Then the legs of places that are no longer served go, and a newer map shows through.
KEEP_DAYS = 90

_LOAD = text("""
    SELECT source, array_agg(target), array_agg(metres), array_agg(seconds) FROM road_legs
    WHERE fleet_id = :fleet AND engine = :engine AND source = ANY(CAST(:sources AS bigint[]))
        AND target IN (SELECT unnest(CAST(:targets AS bigint[])))
    GROUP BY source
""")
_SAVE = text("""
    INSERT INTO road_legs (fleet_id, engine, source, target, metres, seconds)
    SELECT :fleet, :engine, * FROM unnest(
        CAST(:sources AS bigint[]), CAST(:targets AS bigint[]), CAST(:metres AS float8[]), CAST(:seconds AS float8[]))
    ON CONFLICT DO NOTHING
""")


class RoadLeg(Base):
    """Keyed by coordinates, so a location that moves is asked for again. Where there is no road, figures are -1."""

    __tablename__ = "road_legs"

    fleet_id: Mapped[int] = owner(primary_key=True)
    engine: Mapped[str] = mapped_column(primary_key=True)
    source: Mapped[int] = mapped_column(primary_key=True)
    target: Mapped[int] = mapped_column(primary_key=True)
    metres: Mapped[float] = mapped_column(Double)
    seconds: Mapped[float] = mapped_column(Double)
    fetched_on: Mapped[date] = mapped_column(server_default=func.current_date())


def _key(point: Point) -> int:
    """Latitude and longitude, in hundred-thousandths of a degree, as the high and low digits of one number."""
    return round((point[0] + 90) * 1e5) * 10**8 + round((point[1] + 180) * 1e5)


class PostgresLegs:
    def __init__(self, fleet_id: int, engine: str) -> None:
        self._whose = {"fleet": fleet_id, "engine": engine}

    def load(self, sources: Sequence[Point], targets: Sequence[Point]) -> Iterator[Leg]:
        if not (sources and targets):
            return
        starts, ends = ({_key(point): point for point in points} for points in (sources, targets))
        with transaction() as session:
            rows = session.execute(_LOAD, self._whose | {"sources": list(starts), "targets": list(ends)}).all()
        for source, *columns in rows:
            for target, metres, seconds in zip(*columns, strict=True):
                yield starts[source], ends[target], metres, seconds

    def save(self, legs: Sequence[Leg]) -> None:
        if not legs:
            return
        sources, targets, metres, seconds = map(list, zip(*sorted(legs), strict=True))  # two writers lock alike
        ends = {"sources": list(map(_key, sources)), "targets": list(map(_key, targets))}
        with transaction() as session:
            session.execute(_SAVE, self._whose | ends | {"metres": metres, "seconds": seconds})


def forget_old_legs() -> None:
    with transaction() as session:
        session.execute(delete(RoadLeg).where(RoadLeg.fetched_on < func.current_date() - KEEP_DAYS))
