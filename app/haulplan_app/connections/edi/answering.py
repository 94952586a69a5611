"""Accepting or declining a tender. The load, the tender's status and the 990 are one transaction."""

from sqlalchemy import select

from haulplan.intake.x12 import replies
from haulplan.intake.x12.tenders import Tender
from haulplan_app.connections.edi import files
from haulplan_app.connections.edi.schemas import STORED_TENDER
from haulplan_app.connections.edi.tables import Shipment, TenderRow
from haulplan_app.fleet.records import closing
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json

CALLED_OFF = ("cancelled", "declined")
# A change replaces these. The rest of a load, such as its priority, is the dispatcher's and stays.
TENDERED_FIELDS = ("pickup", "via", "delivery", "requires", "size", "revenue", "customer", "references", "notes")


def announce(change: Write, type: EventType, row: TenderRow) -> None:
    loads = [row.load_id] if row.load_id else []
    change.announce(type, loads=loads, tender=row.id, partner=row.partner, shipment=row.shipment)


def _find(change: Write, id: int, answer: str) -> tuple[TenderRow, Tender | None]:
    """The row, and its tender unless it already has this answer."""
    row = change.session.scalar(select(TenderRow).filter_by(fleet_id=change.fleet_id, id=id))
    if row is None:
        raise ApiError(404, f"There is no tender {id}.")
    if row.status in ("replaced", "cancelled"):
        raise ApiError(409, f"The shipper has since {row.status} tender {id}.")
    if row.status not in ("waiting", answer):
        raise ApiError(409, f"Tender {id} has been {row.status}, and an answer cannot be taken back.")
    return row, STORED_TENDER.validate_python(row.body) if row.status == "waiting" else None


def accept(change: Write, id: int, own_load: str | None = None) -> TenderRow:
    row, tender = _find(change, id, "accepted")
    if tender is None:
        return row
    if not row.shipment:
        raise ApiError(409, f"Tender {id} has no shipment id, so no answer could name it. Decline it.")
    if tender.purpose == "cancel":
        call_off(change, row)
    else:
        _book(change, row, tender, own_load)
    _answer(change, row, tender, "accepted")
    return row


def decline(change: Write, id: int, reason: str | None) -> TenderRow:
    """A change that is declined leaves the load as it was."""
    row, tender = _find(change, id, "declined")
    if tender:
        _answer(change, row, tender, "declined", reason)
    return row


def _answer(change: Write, row: TenderRow, tender: Tender, answer: str, reason: str | None = None) -> None:
    row.status, row.obstacle, is_accepted = answer, None, answer == "accepted"
    if row.shipment and (tender.wants_answer or not is_accepted):
        settings, load = files.edi_settings(change.session, change.fleet_id), row.load_id if is_accepted else None
        message = replies.answer(settings.scac, row.shipment, change.now, is_accepted, load=load, remark=reason)
        files.send(change, settings, row.reply_to, message)
    announce(change, "tender.accepted" if is_accepted else "tender.declined", row)


def _shipment(change: Write, row: TenderRow) -> Shipment | None:
    return change.session.get(Shipment, (row.fleet_id, row.partner, row.shipment))


def call_off(change: Write, row: TenderRow) -> None:
    """Cancel the shipment's load, if it has one. Raises ApiError, having changed nothing, once it is picked up."""
    ledger = Ledger(change.session, change.fleet_id)
    if (shipment := _shipment(change, row)) is None or (load := ledger.loads.get(shipment.load_id)) is None:
        return
    if load.status not in CALLED_OFF:
        closing.cancel(change, ledger, load, f"Cancelled by {row.partner or 'the shipper'} over EDI")
        ledger.save(change.next_revision)
    shipment.told = shipment.told | {"cancelled": True}  # the shipper knows


def _book(change: Write, row: TenderRow, tender: Tender, own_load: str | None) -> None:
    ledger, shipment = Ledger(change.session, change.fleet_id), _shipment(change, row)
    if own_load is not None:
        load_id = ledger.loads[own_load].id
        if (other := _tendered_as(change, load_id)) not in (None, shipment):
            raise ApiError(409, f"Load {load_id!r} already stands for shipment {other and other.shipment!r}.")
    elif tender.load is None:
        advice = "Enter the load yourself and accept with its id, or decline."
        raise ApiError(409, f"Tender {row.id} cannot be planned. {'. '.join(tender.missing)}. {advice}")
    else:
        load_id = shipment.load_id if shipment else _free_id(change, ledger, row, tender.load)
        stored = ledger.loads.get(load_id)
        if stored and stored.status in CALLED_OFF:
            closing.reinstate(change, ledger, stored, "Tendered again over EDI")
        kept = {name: value for name, value in (stored.body if stored else {}).items() if name not in TENDERED_FIELDS}
        kept.pop("forecast", None)
        new_places = [each for each in tender.locations if ledger.locations.get(each["id"]) is None]
        document = {"locations": new_places, "loads": [kept | tender.load | {"id": load_id}]}
        try:
            upsert(change, document, within="/loads/0", ledger=ledger)
        except ApiError as refusal:
            raise ApiError(409, f"Tender {row.id} cannot be stored as a load. {refusal.detail}") from None
    shipment = shipment or Shipment(fleet_id=row.fleet_id, partner=row.partner, shipment=row.shipment, told={})
    shipment.load_id, shipment.body, shipment.reply_to, shipment.closed_revision = load_id, row.body, row.reply_to, None
    change.session.add(shipment)
    row.load_id = load_id


def _tendered_as(change: Write, load_id: str) -> Shipment | None:
    return change.session.scalar(select(Shipment).filter_by(fleet_id=change.fleet_id, load_id=load_id))


def _free_id(change: Write, ledger: Ledger, row: TenderRow, load: Json) -> str:
    """The shipper's id, unless another load has it. One on the same lane is this load, imported from the same file."""

    def is_the_same(stored: LoadEntry) -> bool:
        ends = all(stored.body[end]["location"] == load[end]["location"] for end in ("pickup", "delivery"))
        return ends and stored.status != "delivered"

    for name in (row.shipment, f"{row.partner}-{row.shipment}", f"{row.partner}-{row.shipment}-{row.id}"):
        stored = ledger.loads.get(name)
        if _tendered_as(change, name) is None and (stored is None or is_the_same(stored)):
            return name
    raise ApiError(409, f"Other loads have every id that tender {row.id} could take.")
