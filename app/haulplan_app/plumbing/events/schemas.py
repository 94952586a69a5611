"""An event, as the history, the stream and webhooks show it."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from pydantic import Field, computed_field, field_validator

from haulplan_app.plumbing.schemas import Answer

MOST_IDS = 100
UNDOABLE_FOR = timedelta(days=7)
# Events that share a revision with a write to the records or settings, but are no part of it.
ANNOUNCEMENT = re.compile(r"^(plan|optimization|webhook|history|key|connection|tender)\.|^load\.(flagged|recovered)$")
EventType = Literal[
    "location.created", "location.updated", "location.deleted",
    "driver.created", "driver.updated", "driver.deleted", "driver.delayed", "driver.reported",
    "driver.delay_ended", "driver.out_of_service", "driver.back_in_service", "load.recovered",
    "load.created", "load.updated", "load.deleted", "load.committed", "load.released", "load.cancelled",
    "load.reinstated", "load.arrived", "load.departed", "load.picked_up", "load.delivered", "load.flagged",
    "load.brokered", "load.declined", "load.handed_over", "load.corrected", "load.split",
    "action.undone", "key.created", "key.revoked",
    "tender.received", "tender.cancelled", "tender.accepted", "tender.declined",
    "connection.updated", "connection.deleted", "connection.failed", "connection.recovered",
    "batch.upserted", "history.added", "settings.updated", "plan.published", "plan.failed",
    "optimization.queued", "optimization.stopped", "optimization.finished",
    "webhook.created", "webhook.updated", "webhook.deleted", "webhook.disabled",
]  # fmt: skip


class EventOut(Answer):
    id: int = Field(description="Rises by one with each of the fleet's events, in the order that they took effect.")
    type: str = Field(description="Such as `load.committed`. Later releases add types.", examples=["load.committed"])
    at: datetime
    revision: int = Field(description="The fleet's revision once this had happened.")
    key_id: int | None
    key_name: str | None = Field(description="The key that did it; null for the service itself.")
    loads: list[str] = Field(description=f"The loads concerned: the first {MOST_IDS}.")
    drivers: list[str] = Field(description=f"The drivers concerned: the first {MOST_IDS}.")
    data: dict[str, Any]
    undone_by: int | None = Field(None, description="The revision that undid it.")

    @computed_field(description="`POST /v1/undo` takes its `revision`, unless a later action is in the way.")  # type: ignore[prop-decorator]
    @property
    def undoable(self) -> bool:
        return not (self.undone_by or ANNOUNCEMENT.search(self.type)) and datetime.now(UTC) - self.at < UNDOABLE_FOR

    @field_validator("loads", "drivers")
    @classmethod
    def _first_few(cls, ids: list[str]) -> list[str]:
        return ids[:MOST_IDS]
