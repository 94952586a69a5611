"""Turns inline places and local times into the format's own, before a document is validated."""

from haulplan.intake import IntakeError
from haulplan.intake.documents import normalise
from haulplan.model import Fault, InvalidProblem, Location
from haulplan.places import zone_at
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.storage.tables import Json


def normalize(ledger: Ledger, document: Json) -> tuple[Json, list[str]]:
    """The document, and notes on how it was read. Raises `InvalidProblem`."""

    def known(ids: set[str]) -> dict[str, Json]:
        return {name: entry.body for name, entry in ledger.locations.among(ids).items()}

    try:
        result = normalise(document, known)
    except IntakeError as error:
        raise InvalidProblem([Fault(each.pointer or "", each.message) for each in error.errors]) from None
    return result.document, result.notes


def local_timezone(location: Location) -> str | None:
    if location.timezone or location.lat is None or location.lon is None:
        return location.timezone
    return zone_at(location.lat, location.lon)
