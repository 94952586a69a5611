"""Connections and transactions."""

import select
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import orjson
import psycopg
from sqlalchemy import Connection, Engine, NullPool, create_engine, event, exc
from sqlalchemy.orm import Session
from sqlalchemy.pool import ConnectionPoolEntry

from haulplan_app.plumbing.settings import get_settings

TRUSTED_FOR_S = 1
# The database cannot be reached just now, through no fault of the request's.
AWAY = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, psycopg.OperationalError)
_PARAMETERS = {
    "timezone": "UTC",
    "jit": "off",
    # A process frozen inside a transaction must not keep a fleet's lock for ever.
    "idle_in_transaction_session_timeout": "120s",
}


def is_pooled(connection: psycopg.Connection[Any]) -> bool:
    """Whether a pooler such as PgBouncer stands in between: it greets a client with a process id that it made up."""
    return connection.execute("SELECT pg_backend_pid()").fetchone() != (connection.info.backend_pid,)


def _setting(scope: str) -> str:
    return "; ".join(f"SET {scope} {name} = '{value}'" for name, value in _PARAMETERS.items())


def _set_up_connection(connection: psycopg.Connection[Any], record: ConnectionPoolEntry) -> None:
    """Behind a pooler each transaction may get another session, so nothing is left in one: no setting, no statement.

    Start-up options would be simpler, but PgBouncer refuses them, and they would replace those of the URL.
    """
    record.info["is_pooled"] = is_pooled(connection)
    if record.info["is_pooled"]:
        connection.prepare_threshold = None
    else:
        connection.execute(_setting("SESSION"))
    connection.commit()


def _set_up_transaction(connection: Connection) -> None:
    if connection.info["is_pooled"] and connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
        connection.exec_driver_sql(_setting("LOCAL"))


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


def _new_engine(url: str, **pooling: Any) -> Engine:
    made = create_engine(
        url,
        **pooling,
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
        },
    )
    event.listen(made, "connect", _set_up_connection, insert=True)
    event.listen(made, "begin", _set_up_transaction)
    event.listen(made, "checkout", _check_alive)
    return made


@cache
def _engine(url: str) -> Engine:
    # An overflow connection is closed after use, and opening the next adds to a backlog.
    return _new_engine(url, pool_size=20, max_overflow=0, pool_timeout=10)


@contextmanager
def maintenance(url: str) -> Iterator[Connection]:
    """One transaction on a connection of its own, which may take as long as it needs."""
    with _new_engine(url, poolclass=NullPool).begin() as connection:
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL statement_timeout = 0")
        yield connection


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
