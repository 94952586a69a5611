"""A shipper's file: its tenders are stored and its receipt is written in one transaction, or not at all."""

import hashlib
from dataclasses import asdict, dataclass

from sqlalchemy import select, update
from sqlalchemy.dialects.postgresql import insert

from haulplan.intake.files.text import decode
from haulplan.intake.report import Notes, refuse, shown
from haulplan.intake.x12 import replies
from haulplan.intake.x12.envelope import (
    MAX_BYTES,
    Fault,
    Group,
    Interchange,
    TransactionSet,
    digest,
    first,
    read_interchanges,
)
from haulplan.intake.x12.replies import ReturnAddress
from haulplan.intake.x12.tenders import Tender, read_tender
from haulplan_app.connections.edi import answering, files
from haulplan_app.connections.edi.schemas import STORED_TENDER, Received, TenderOut
from haulplan_app.connections.edi.tables import EdiFile, Shipment, TenderRow
from haulplan_app.connections.setup.schemas import EdiSettings
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.terms import terms_of
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.storage.database import consistent_read, transaction
from haulplan_app.plumbing.storage.tables import Fleet, Json

_LONGEST_PROBLEM = 1_000


def read_file(name: str, data: bytes) -> list[Interchange]:
    """Raises IntakeError."""
    if len(data) > MAX_BYTES:
        raise refuse(name, f"is larger than the limit of {MAX_BYTES // 2**20} MB for X12")
    return read_interchanges(decode(data, name, None, Notes()), name)


def note_unreadable(fleet_id: int, name: str, data: bytes, problem: str) -> None:
    row = {"fleet_id": fleet_id, "name": name, "kind": "", "partner": "", "status": "unreadable", "problem": problem}
    with transaction() as session:
        session.execute(
            insert(EdiFile).values(**row, digest=hashlib.sha256(b"unread" + data).hexdigest()).on_conflict_do_nothing()
        )


def receive(caller: Caller, name: str, interchanges: list[Interchange]) -> Received:
    # Finding places takes the longest, so it is done before the fleet is locked.
    with consistent_read() as session:
        settings, ledger = files.edi_settings(session, caller.fleet_id), Ledger(session, caller.fleet_id)
        fleet, options = session.get_one(Fleet, caller.fleet_id), settings.reading()
        unit = terms_of(session, fleet.id, fleet.terms_revision).model.distance_unit

        def known(name: str) -> Json | None:
            location = ledger.locations.get(name)
            return location.body if location else None

        sets = (each for interchange in interchanges for each in interchange.sets)
        tenders = {id(each): read_tender(each, options, unit, known) for each in sets if each.kind == "204"}
    with write(caller) as change:
        delivery = _Delivery(change, settings, name, tenders, Received())
        for interchange in interchanges:
            delivery.take(interchange)
    return delivery.result


@dataclass
class _Delivery:
    change: Write
    settings: EdiSettings
    name: str
    tenders: dict[int, Tender]
    """By the identity of their sets."""
    result: Received

    def take(self, interchange: Interchange) -> None:
        session, fleet_id, known_by = self.change.session, self.change.fleet_id, digest(interchange.segments)
        if session.scalar(select(EdiFile.id).filter_by(fleet_id=fleet_id, digest=known_by)):
            self.result.repeated += 1
            return
        partner, problems = shown(interchange.sender), []
        for group in interchange.groups:
            reply_to = asdict(ReturnAddress.of(interchange, group)) if partner else None
            for each in group.sets:
                each.faults += [Fault.UNSUPPORTED] * (each.kind not in ("204", "997"))
                if each.is_rejected:
                    faults = " and ".join(fault.words for fault in each.faults)
                    problems.append(f"its {shown(each.kind)} numbered {shown(each.control)} {faults}")
                elif each.kind == "997":
                    self._note_receipt(partner, each)
                else:
                    self._store(partner, group, each, reply_to)
            if group.header[1] not in ("", "FA"):  # a receipt gets no receipt
                files.send(self.change, self.settings, reply_to, replies.receipt(group))
        if not interchange.sets:
            problems.append("it holds no transaction set")
        problem = f"{self.name}: {'; '.join(problems)}"[:_LONGEST_PROBLEM] if problems else None
        self.result.problems += [problem] if problem else []
        kinds = shown(", ".join(sorted({each.kind for each in interchange.sets})))
        content = "\n".join(map(str, interchange.segments))
        file = EdiFile(fleet_id=fleet_id, name=self.name, kind=kinds, partner=partner, status="read", digest=known_by)
        file.content, file.problem = content, problem
        session.add(file)

    def _note_receipt(self, partner: str, receipt: TransactionSet) -> None:
        control, verdict = first(receipt.segments, "AK1")[2], first(receipt.segments, "AK9")[1]
        if not (control.isascii() and control.isdecimal() and len(control) <= 9):
            return
        ours = select(EdiFile).filter_by(fleet_id=self.change.fleet_id, partner=partner, control=int(control))
        if file := self.change.session.scalar(ours):
            file.acknowledged = verdict in ("A", "E")
            if not file.acknowledged:
                details = " ".join(str(each) for each in receipt.segments if each.tag in ("AK3", "AK4", "AK5"))
                file.problem = f"{partner} rejected {file.name}: {shown(details)}"

    def _store(self, partner: str, group: Group, sent: TransactionSet, reply_to: Json | None) -> None:
        change, tender = self.change, self.tenders[id(sent)]
        about = {"fleet_id": change.fleet_id, "partner": partner, "shipment": tender.shipment}
        stamp = shown(group.header[4] + group.header[5][:4])
        row = TenderRow(**about, status="waiting", sent=stamp, digest=digest(sent.segments), reply_to=reply_to)
        latest = select(TenderRow).filter_by(**about).order_by(TenderRow.sent.desc(), TenderRow.id.desc()).limit(1)
        last = change.session.scalar(latest) if tender.shipment else None
        if last and (tender.purpose == "repeat" or (last.digest == row.digest and last.status != "declined")):
            return
        if reply_to is None:
            tender.notes.append("It came in no envelope (ISA), so there is nobody to send replies to")
        if tender.scac not in ("", self.settings.scac):
            tender.notes.append(f"It is made out to the carrier {shown(tender.scac)}, not {self.settings.scac}")
        row.body = STORED_TENDER.dump_python(tender, mode="json")
        shipment = change.session.get(Shipment, about)
        row.load_id = shipment.load_id if shipment else None
        if last and row.sent < last.sent:
            row.status = "replaced"
        elif tender.shipment:
            overtaken = update(TenderRow).filter_by(**about, status="waiting")
            change.session.execute(overtaken.values(status="cancelled" if tender.purpose == "cancel" else "replaced"))
        change.session.add(row)
        change.session.flush()
        if row.status == "waiting" and tender.purpose == "cancel" and not tender.missing:
            self._cancel(row)
        elif row.status == "waiting":
            answering.announce(change, "tender.received", row)
        self.result.tenders.append(TenderOut.of(row))

    def _cancel(self, row: TenderRow) -> None:
        """A cancellation needs no answer, unless the freight is already aboard."""
        try:
            answering.call_off(self.change, row)
        except ApiError as refusal:
            row.obstacle = refusal.detail
            answering.announce(self.change, "tender.received", row)
        else:
            row.status = "accepted"
            answering.announce(self.change, "tender.cancelled", row)
