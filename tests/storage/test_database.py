from sqlalchemy import NullPool, create_engine, func, select, text

from haulplan_app.plumbing.storage.database import transaction


def test_connections_that_the_server_has_closed_are_replaced_unnoticed(settings):
    with transaction() as session:
        closed = session.scalar(select(func.pg_backend_pid()))
    with create_engine(settings.database_url, poolclass=NullPool).connect() as other:
        assert other.scalar(text("SELECT pg_terminate_backend(:pid, 60000)"), {"pid": closed})
    for _ in range(12):  # once round the pool
        with transaction() as session:
            assert session.scalar(select(func.pg_backend_pid())) != closed
