"""X12 files among those of an import: their tenders as plain loads, with no answer to the shipper."""

from collections.abc import Mapping, Sequence
from typing import Any

from haulplan.intake.draft import Document, Draft, counted
from haulplan.intake.files.text import decode
from haulplan.intake.report import IntakeError, Mistake, refuse, shown
from haulplan.intake.x12.envelope import TransactionSet, is_x12, read_interchanges
from haulplan.intake.x12.tenders import Tender, read_tender

File = tuple[str, bytes]


def take_tenders(
    files: Sequence[File], draft: Draft, locations: Mapping[str, Mapping[str, Any]], distance_unit: str | None
) -> tuple[list[File], list[tuple[str, Document]]]:
    """The other files, and a problem document for each X12 file. Of one shipment's tenders, the last stands."""
    unit = distance_unit or draft.options.distance_unit or "mi"
    latest: dict[str, tuple[str, Tender]] = {}
    for name, data in (file for file in files if is_x12(file[1])):
        source = shown(name)
        try:
            sets = _tender_sets(decode(data, source, draft.options.encoding, draft.notes), source, draft)
        except IntakeError as error:
            draft.mistakes += error.errors
            continue
        draft.notes.add(f"{source}: {counted(len(sets), 'tender')}. Read as a file, a tender gets no answer")
        for sent in sets:
            tender = read_tender(sent, draft.options, unit, locations.get)
            called = f"tender {shown(tender.shipment or sent.control)}"
            for note in tender.notes:
                draft.notes.add(f"{source}, {called}: {note}", "notes on tenders")
            mistakes = [Mistake(f"{called} cannot be planned. {each}", source) for each in tender.missing]
            draft.reject(mistakes)
            if not mistakes:
                latest[tender.shipment] = source, tender
    return [file for file in files if not is_x12(file[1])], _documents(latest, draft)


def _tender_sets(text: str, source: str, draft: Draft) -> list[TransactionSet]:
    sets = [each for interchange in read_interchanges(text, source) for each in interchange.sets]
    tenders = [each for each in sets if each.kind == "204"]
    others = ", ".join(sorted({shown(each.kind) for each in sets if each.kind != "204"})[:5])
    if not tenders:
        raise refuse(source, f"is X12, but has no load tender (204){others and f', only {others}'}")
    if others:
        draft.notes.add(f"{source}: only load tenders (204) are read, not {others}")
    for each in tenders:
        if each.is_rejected:
            raise refuse(source, f"is cut off: its tender {shown(each.control)} has no trailer (SE)")
    return tenders


def _documents(latest: Mapping[str, tuple[str, Tender]], draft: Draft) -> list[tuple[str, Document]]:
    documents: dict[str, Document] = {}
    placed: set[str] = set()
    for shipment, (source, tender) in latest.items():
        if tender.load is None:
            draft.withdrawn["loads"][shipment] = "cancelled"
            draft.notes.add(f'{source}: tender "{shown(shipment)}" is cancelled, and was left out', "cancelled loads")
            continue
        document = documents.setdefault(source, {"locations": [], "loads": []})
        document["loads"].append(tender.load)
        document["locations"] += [each for each in tender.locations if each["id"] not in placed]
        placed.update(each["id"] for each in tender.locations)
    return list(documents.items())
