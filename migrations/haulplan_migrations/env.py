"""Runs migrations on the connection that `haulplan migrate` hands over, or else on the configured database."""

from alembic import context
from sqlalchemy import Connection

from haulplan_app.plumbing.storage.database import engine
from haulplan_app.plumbing.storage.tables import Base


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=Base.metadata)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with engine().begin() as own:
        run(own)
