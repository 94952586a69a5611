"""Saved mappings."""

from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import Base, Json, owner


class MappingRow(Base):
    __tablename__ = "import_mappings"

    fleet_id: Mapped[int] = owner(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    options: Mapped[Json]
