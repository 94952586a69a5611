"""A database's whole content, whatever its schema."""

from sqlalchemy import MetaData, NullPool, create_engine, select

from haulplan_app.plumbing.settings import Settings


def connect(url):
    return create_engine(Settings(database_url=url).database_url, poolclass=NullPool).begin()


def tables(connection):
    """Parents first."""
    metadata = MetaData()
    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def all_rows(url, fleet_id=None):
    found = {}
    with connect(url) as connection:
        for table in tables(connection):
            query = select(table).order_by(*table.primary_key)
            if fleet_id is not None:
                query = query.where(table.c["id" if table.name == "fleets" else "fleet_id"] == fleet_id)
            found[table.name] = [row._asdict() for row in connection.execute(query)]
    return found
