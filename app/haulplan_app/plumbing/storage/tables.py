"""The core tables. Every row belongs to a fleet, and goes when the fleet does."""

from datetime import datetime
from typing import Any, ClassVar
from uuid import UUID, uuid4

from sqlalchemy import BigInteger, DateTime, ForeignKey, Identity, Index, MetaData, Text, func, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Json = dict[str, Any]
EMPTY = text("'{}'")
ZERO = text("0")


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pkey",
            "fk": "%(table_name)s_%(column_0_name)s_fkey",
            "uq": "%(table_name)s_%(column_0_name)s_key",
            "ix": "%(table_name)s_%(column_0_name)s_index",
        }
    )
    type_annotation_map: ClassVar = {
        int: BigInteger,
        str: Text,
        datetime: DateTime(timezone=True),
        Json: JSONB(none_as_null=True),
        list[Json]: JSONB,
        list[str]: ARRAY(Text),
    }


def owner(*, primary_key: bool = False) -> Mapped[int]:
    """The column that ties a row to its fleet."""
    return mapped_column(
        ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=primary_key, index=not primary_key, sort_order=-1
    )


class Fleet(Base):
    """A tenant. Every write locks this row, so revisions and event ids are gapless and in commit order."""

    __tablename__ = "fleets"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    revision: Mapped[int] = mapped_column(server_default=ZERO)
    last_event: Mapped[int] = mapped_column(server_default=ZERO)
    written_at: Mapped[datetime | None]
    settings: Mapped[Json] = mapped_column(server_default=EMPTY)
    # Nightly optimizations that fell due up to this time have been seen to.
    scheduled_until: Mapped[datetime] = mapped_column(server_default=func.now())
    # How many records of each kind it holds, so that a limit costs no count.
    sizes: Mapped[Json] = mapped_column(server_default=EMPTY)
    # The revision at which the terms last changed, so that a process can tell whether its copy holds.
    terms_revision: Mapped[int] = mapped_column(server_default=ZERO)
    # Events up to this revision may be gone: a reader that is no further on must start afresh.
    forgotten_revision: Mapped[int] = mapped_column(server_default=ZERO)


class Terms(Base):
    """The parts of a problem that are not records: unit, travel, work rules, tariffs, incompatible goods."""

    __tablename__ = "terms"

    fleet_id: Mapped[int] = owner(primary_key=True)
    body: Mapped[Json] = mapped_column(server_default=EMPTY)
    # The location that each row of a travel matrix stands for.
    matrix_order: Mapped[list[str]] = mapped_column(server_default=EMPTY)


class ApiKey(Base):
    __tablename__ = "api_keys"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    fleet_id: Mapped[int] = owner()
    name: Mapped[str]
    role: Mapped[str]
    digest: Mapped[bytes] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    expires_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]
    # A key made by a sign-in link works only while the key that the link was made for does.
    parent_id: Mapped[int | None] = mapped_column(ForeignKey("api_keys.id", ondelete="CASCADE"))
    # For a driver's link, whose role is `driver`: the driver or truck that it shows.
    driver: Mapped[str | None]


class SignIn(Base):
    """A one-time token that can be exchanged for a key."""

    __tablename__ = "sign_ins"

    digest: Mapped[bytes] = mapped_column(primary_key=True)
    fleet_id: Mapped[int] = owner()
    key_id: Mapped[int] = mapped_column(ForeignKey("api_keys.id", ondelete="CASCADE"))
    expires_at: Mapped[datetime]


class Record(Base):
    """A location, driver or load: `body` is what the client sent, `state` what has happened to it since."""

    __abstract__ = True

    fleet_id: Mapped[int] = owner(primary_key=True)
    id: Mapped[str] = mapped_column(Text(collation="C"), primary_key=True)
    body: Mapped[Json]
    state: Mapped[Json] = mapped_column(server_default=EMPTY)
    revision: Mapped[int]
    # The revision at which `body` last changed.
    edited: Mapped[int]
    changed_at: Mapped[datetime] = mapped_column(server_default=func.now())
    # Records keep the order in which they arrived: the rows of a travel matrix depend on it.
    serial: Mapped[int] = mapped_column(Identity())


class LocationRow(Record):
    __tablename__ = "locations"
    __table_args__ = (Index("locations_by_revision", "fleet_id", "revision"),)


class DriverRow(Record):
    __tablename__ = "drivers"
    __table_args__ = (Index("drivers_by_revision", "fleet_id", "revision"),)


class LoadRow(Record):
    __tablename__ = "loads"
    __table_args__ = (Index("loads_by_revision", "fleet_id", "revision"),)


class Tender(Base):
    """What the projections remember of a real load, after the load itself is gone."""

    __tablename__ = "tenders"
    __table_args__ = (Index("tenders_by_time", "fleet_id", "ready_at"),)

    fleet_id: Mapped[int] = owner(primary_key=True)
    load_id: Mapped[str] = mapped_column(primary_key=True)
    ready_at: Mapped[datetime] = mapped_column(primary_key=True)
    due_at: Mapped[datetime]
    origin: Mapped[str]
    destination: Mapped[str]
    quantity: Mapped[int]


class Event(Base):
    """The history, the event stream and the webhooks' outbox: written in the transaction of the change itself."""

    __tablename__ = "events"
    __table_args__ = (
        Index("events_by_revision", "fleet_id", "revision"),
        Index("events_by_load", "loads", postgresql_using="gin"),
        Index("events_by_driver", "drivers", postgresql_using="gin"),
    )

    fleet_id: Mapped[int] = owner(primary_key=True)
    id: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int]
    at: Mapped[datetime]
    type: Mapped[str]
    key_id: Mapped[int | None]
    key_name: Mapped[str | None]
    loads: Mapped[list[str]]
    drivers: Mapped[list[str]]
    data: Mapped[Json]
    # The revision that undid it, while that stands.
    undone_by: Mapped[int | None]


class Planning(Base):
    """How far a fleet's planning has got, and who is at it. Apart from `fleets`, so heartbeats never block a write."""

    __tablename__ = "planning"

    fleet_id: Mapped[int] = owner(primary_key=True)
    plan_id: Mapped[int] = mapped_column(server_default=ZERO)
    planned_revision: Mapped[int | None]
    # By the wall clock, when the fleet's clock overtakes the plan.
    stale_at: Mapped[datetime | None]
    fence: Mapped[int] = mapped_column(server_default=ZERO)
    leased_until: Mapped[datetime | None]
    # Runs in a row that raised, or whose worker died.
    failures: Mapped[int] = mapped_column(server_default=ZERO)
    failure: Mapped[Json | None]
    retry_at: Mapped[datetime | None]
    # The loads that have been announced as needing attention, by kind of flag.
    flags: Mapped[Json] = mapped_column(server_default=EMPTY, deferred=True)


class PlanRow(Base):
    """A published plan, less its routes."""

    __tablename__ = "plans"

    fleet_id: Mapped[int] = owner(primary_key=True)
    id: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int]
    created_at: Mapped[datetime]
    clock: Mapped[datetime]
    kind: Mapped[str]
    solve_seconds: Mapped[float]
    # From the oldest write that this plan is the first to reflect.
    lag_seconds: Mapped[float | None]
    summary: Mapped[Json]
    changes: Mapped[Json]
    # The plan's other fields (unassigned, warnings and so on) as compressed JSON.
    rest: Mapped[bytes] = mapped_column(deferred=True)


class RouteRow(Base):
    """One driver's routes, shared by every plan from `since` to just before `until`: a plan stores what changed."""

    __tablename__ = "routes"
    __table_args__ = (
        Index("routes_current", "fleet_id", "driver", unique=True, postgresql_where=text("until IS NULL")),
        Index("routes_by_end", "fleet_id", "until"),
    )

    fleet_id: Mapped[int] = owner(primary_key=True)
    since: Mapped[int] = mapped_column(primary_key=True)
    driver: Mapped[str] = mapped_column(Text(collation="C"), primary_key=True)
    until: Mapped[int | None]
    loads: Mapped[list[str]]
    # Each is the routes' JSON objects joined by commas, so that a plan is put together without parsing anything.
    body: Mapped[bytes]
    compact: Mapped[bytes]
    digest: Mapped[bytes]
    outline: Mapped[list[Json]]


class WarmState(Base):
    """The optimizer's columns and duals as of one plan: data, never a pickle."""

    __tablename__ = "warm_states"

    fleet_id: Mapped[int] = owner(primary_key=True)
    plan_id: Mapped[int]
    state: Mapped[bytes]


class Optimization(Base):
    """A full job. `attempts` fences it: only the worker that took it last may write to it."""

    __tablename__ = "optimizations"
    __table_args__ = (Index("optimizations_open", "fleet_id", postgresql_where=text("finished_at IS NULL")),)

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    fleet_id: Mapped[int] = owner()
    status: Mapped[str]
    trigger: Mapped[str]
    time_limit_s: Mapped[float]
    seed: Mapped[int]
    created_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    stop_requested: Mapped[bool] = mapped_column(default=False)
    # Its search is over, and quick jobs give way until its plan is out.
    publishing: Mapped[bool] = mapped_column(default=False)
    attempts: Mapped[int] = mapped_column(default=0)
    leased_until: Mapped[datetime | None]
    progress: Mapped[list[Json]] = mapped_column(default=list)
    plan_id: Mapped[int | None]
    error: Mapped[str | None]
