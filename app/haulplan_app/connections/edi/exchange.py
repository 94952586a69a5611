"""One turn of a fleet's EDI connection."""

from datetime import UTC, datetime

from haulplan_app.connections.edi import files, folders, statuses, waiting
from haulplan_app.connections.edi.folders import Folders
from haulplan_app.connections.setup.schemas import EdiSettings
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.connections.setup.turns import Outcome, TurnFailed
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Fleet, Planning


def take_turn(connection: Connection) -> Outcome:
    """Files go out before tenders are quoted, which is slow; and a folder that fails holds up nothing else."""
    fleet_id, settings = connection.fleet_id, EdiSettings.model_validate(connection.settings)
    with transaction() as session:
        revision, plan_id = session.get_one(Fleet, fleet_id).revision, session.get_one(Planning, fleet_id).plan_id
        memory = {"seen": [revision, plan_id], "tidied": f"{datetime.now(UTC):%Y-%m-%d}"}
        if memory["tidied"] != connection.memory.get("tidied"):
            files.forget_the_old(session, fleet_id)
    if memory["seen"] != connection.memory.get("seen"):
        statuses.send_news(fleet_id, settings)
    try:
        if settings.folder:
            _use_folders(fleet_id)
    finally:
        waiting.see_to(fleet_id, settings)
    return Outcome(memory, get_settings().sweep_s)


def _use_folders(fleet_id: int) -> None:
    if (own := Folders.of(fleet_id)) is None:
        raise TurnFailed("The worker has no HAULPLAN_EDI_ROOT.", needs_a_person=True)
    try:
        own.make()
        folders.take_in(fleet_id, own)
        folders.hand_over(fleet_id, own)
    except OSError as error:
        raise TurnFailed(f"The folder cannot be used: {error.strerror}.") from None
