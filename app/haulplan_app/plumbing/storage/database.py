"""Connections and transactions."""

import select
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import orjson
import psycopg
from sqlalchemy import Engine, create_engine, event, exc
from sqlalchemy.orm import Session
from sqlalchemy.pool import ConnectionPoolEntry

from haulplan_app.plumbing.settings import get_settings

TRUSTED_FOR_S = 1
# The database cannot be reached just now, through no fault of the request's.
AWAY = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, psycopg.OperationalError)


def is_outage(error: Exception) -> bool:
    """Whether the connection failed or was ended, as opposed to the server refusing one statement."""
    state = getattr(getattr(error, "orig", error), "sqlstate", None)
    if getattr(error, "connection_invalidated", False):
        return True
    return isinstance(error, AWAY) and (state is None or state.startswith(("08", "57P")))


def _check_alive(connection: psycopg.Connection[Any], record: ConnectionPoolEntry, _: object) -> None:
    """Swap a dead connection for a new one. A ping before every use would be a fifth of a write's round trips.

    A server that stops or dies leaves something to read on the socket, which shows without asking it anything.
    """
    last_used, record.info["used_at"] = record.info.get("used_at"), time.monotonic()
    if last_used is None:
        return
    try:
        unasked = select.poll()
        unasked.register(connection.fileno(), select.POLLIN)
        if unasked.poll(0) or time.monotonic() - last_used > TRUSTED_FOR_S:
            connection.execute("")
            connection.rollback()
    except psycopg.OperationalError as error:
        raise exc.DisconnectionError from error


@cache
def _engine(url: str) -> Engine:
    made = create_engine(
        url,
        pool_size=20,
        max_overflow=0,  # an overflow connection is closed after use, and opening the next adds to a backlog
        pool_timeout=10,
        hide_parameters=True,
        json_serializer=orjson.dumps,
        json_deserializer=orjson.loads,
        connect_args={
            "connect_timeout": 5,
            # A server whose host has vanished is given up in half a minute, where the system would wait for hours.
            "keepalives_idle": 10,
            "keepalives_interval": 5,
            "keepalives_count": 4,
            "tcp_user_timeout": 30_000,
            # A process frozen inside a transaction must not keep a fleet's lock for ever.
            "options": "-c timezone=UTC -c jit=off -c idle_in_transaction_session_timeout=120s",
        },
    )
    event.listen(made, "checkout", _check_alive)
    return made


def engine() -> Engine:
    """This process's pool of connections to the configured database."""
    return _engine(get_settings().database_url)


@contextmanager
def transaction() -> Iterator[Session]:
    """A session that commits when the block ends, and rolls back if it raises."""
    with Session(engine(), expire_on_commit=False) as session, session.begin():
        yield session


@contextmanager
def consistent_read() -> Iterator[Session]:
    """A session in which every query sees the database as of the same instant."""
    with transaction() as session:
        session.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        yield session
