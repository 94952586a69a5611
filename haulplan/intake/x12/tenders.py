"""A 204, the motor carrier load tender, to a load."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from typing import Literal

from pydantic import ValidationError

from haulplan.intake.cells.numbers import KILOGRAMS
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import BadValue, shown
from haulplan.intake.x12 import dates
from haulplan.intake.x12.envelope import Segment, TransactionSet, first
from haulplan.intake.x12.stops import Document, KnownLocation, Site, StopLoop, StopReader, party, split_stops
from haulplan.model import Load
from haulplan.model.errors import faults_of

Purpose = Literal["new", "change", "cancel", "repeat"]

MAX_STOPS = 102  # a load's pickup, delivery and `via` stops
_NO_ANSWER_DUE = "49"
_PURPOSES: dict[str, Purpose] = {
    "00": "new", _NO_ANSWER_DUE: "new", "01": "cancel", "04": "change", "05": "change", "06": "repeat", "07": "repeat",
}  # fmt: skip
_TRAILERS = {
    "van": ("TF", "TV"),
    "reefer": ("RT", "TW", "FF"),
    "flatbed": ("FT",),
    "container": ("CN", "CC", "CH"),
    "": ("TL", ""),  # any trailer
}
# L11's qualifiers, and what a dispatcher calls them.
REFERENCES = {"BM": "BOL", "PO": "PO", "SI": "shipper", "CN": "PRO", "CR": "customer", "BN": "booking"}
_NUMBER = re.compile(r"[0-9]{1,12}(\.[0-9]{0,6})?|\.[0-9]{1,6}")


@dataclass
class Tender:
    shipment: str
    """The shipper's id for it; empty if it has none."""
    purpose: Purpose
    wants_answer: bool
    scac: str
    customer: str = ""
    respond_by: datetime | None = None
    sites: list[Site] = field(default_factory=list)
    load: Document | None = None
    """None for a cancellation, and while anything is `missing`."""
    locations: list[Document] = field(default_factory=list)
    """Those of the load's that were not known."""
    missing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_tender(sent: TransactionSet, options: ImportOptions, distance_unit: str, known: KnownLocation) -> Tender:
    """Nothing is raised for a bad tender: it says what is `missing`."""
    header, loops = split_stops(sent.segments)
    b2, code = first(header, "B2"), first(header, "B2A")[1] or "00"
    tender = Tender(b2[4], _PURPOSES.get(code, "new"), code != _NO_ANSWER_DUE, b2[2])
    tender.customer = shown(first(party(header, ("BT", "SH")), "N1")[2])
    tender.notes += [f"It {fault.words}" for fault in sent.faults]
    if code not in _PURPOSES:
        tender.missing.append(f'Its purpose, "{shown(code)}" (B2A-01), is none of {", ".join(sorted(_PURPOSES))}')
    if not (0 < len(tender.shipment) <= 80 and tender.shipment.isprintable()):
        tender.shipment = ""
        tender.missing.append("It has no shipment id (B2-04)")
    if tender.purpose != "cancel":
        _read_load(
            tender, sent.segments, loops, StopReader(options, known, tender.missing, tender.notes), distance_unit
        )
        _read_deadline(tender, header, options)
    tender.notes = list(dict.fromkeys(tender.notes))
    return tender


def _read_load(tender: Tender, segments: list[Segment], loops: list[StopLoop], reader: StopReader, unit: str) -> None:
    if not 2 <= len(loops) <= MAX_STOPS:
        tender.missing.append(f"It has {len(loops)} stops (S5), and a load has from 2 to {MAX_STOPS}")
        return
    read = [reader.read(loop, position) for position, loop in enumerate(loops)]
    tender.sites, stops = [site for site, _ in read], [stop for _, stop in read]
    undated = [shown(site.number) for site, stop in read if "windows" not in stop]
    if len(undated) == len(stops):
        tender.missing.append("No stop has a date (G62)")
    elif undated:
        tender.notes.append(f"With no date, stop {', '.join(undated)} may be made at any time")
    if not tender.sites[0].loads or tender.sites[-1].loads:
        tender.missing.append("Its first stop must load, and its last unload (S5-02)")
    if tender.missing:
        return
    tender.notes.append(
        f"A tender gives no time for the work at a stop, so each takes {stops[0]['service_min']:g} minutes"
    )
    pounds = _pounds(segments, [loop for loop, site in zip(loops, tender.sites, strict=True) if site.loads])
    load = {
        "id": tender.shipment,
        "pickup": stops[0],
        "via": stops[1:-1],
        "delivery": stops[-1],
        "requires": _requirements(segments, reader.options, tender.notes),
        "size": pounds and {"weight": round(pounds if unit == "mi" else pounds * KILOGRAMS["lb"], 2)},
        "revenue": _charge(segments, tender.notes),
        "customer": tender.customer,
        "references": _references(segments),
        "notes": "\n".join(dict.fromkeys(each[2] for each in segments if each.tag == "NTE" and each[2]))[:2_000],
    }
    load = {name: value for name, value in load.items() if value}
    try:
        Load.model_validate(load)
    except ValidationError as error:
        tender.missing += [f"{each.pointer[1:]}: {each.detail}" for each in faults_of(error.errors(), Load)]
        return
    tender.load, tender.locations = load, list(reader.new_locations.values())


def _read_deadline(tender: Tender, header: list[Segment], options: ImportOptions) -> None:
    """A deadline that names no zone is in that of the first stop."""
    zone = options.timezone or (tender.sites[0].zone if tender.sites else "UTC")
    for g62 in (each for each in header if each.tag == "G62" and (each[1] == "64" or each[3] == "1")):
        try:
            tender.respond_by = dates.read_stated(g62, zone, tender.notes).end
        except BadValue as error:
            tender.notes.append(f"Its deadline was not read: {error}")


def _number(text: str) -> float:
    return float(text) if _NUMBER.fullmatch(text) else 0


def _in_pounds(weight: str, unit: str) -> float:
    return _number(weight) / (KILOGRAMS["lb"] if unit == "K" else 1)


def _pounds(segments: list[Segment], pickups: Sequence[StopLoop]) -> float:
    """The tender's total, or else that of its pickups, or else what it says of the trailer."""

    def at_stop(loop: StopLoop) -> float:
        # An AT8 before the stop's name and items is its total. Those after it are the items' own.
        own = first(takewhile(lambda each: each.tag not in ("N1", "L5", "OID"), loop.segments), "AT8")
        items = sum(_in_pounds(each[3], each[2]) for each in loop.segments if each.tag == "AT8")
        return _in_pounds(loop.s5[3], loop.s5[4]) or _in_pounds(own[3], own[2]) or items

    l3, n7 = first(segments, "L3"), first(segments, "N7")
    unit = l3[12] or first(segments, "AT8")[2] or first(segments, "S5")[4]
    return _in_pounds(l3[1], unit) or sum(map(at_stop, pickups)) or _in_pounds(n7[3], n7[17])


def _charge(segments: list[Segment], notes: list[str]) -> float:
    l3 = first(segments, "L3")
    # L3-05 has two implied decimals, which some senders write out all the same.
    charge = _number(l3[5]) / (1 if "." in l3[5] else 100) or _number(l3[3]) * (l3[4] == "FR")
    if not charge:
        rate = f', only a rate of {shown(l3[3])} "{shown(l3[4])}"' if _number(l3[3]) else ""
        notes.append(f"It states no charge (L3-05){rate}, so the load has no revenue")
    elif (currency := first(segments, "C3")[1]) not in ("", "USD"):
        notes.append(f"Its charge is in {shown(currency)}, and is not converted")
    return charge


def _requirements(segments: list[Segment], options: ImportOptions, notes: list[str]) -> list[str]:
    code = first(segments, "N7")[11]
    own = {each.upper(): name for each, name in options.equipment.items()}
    trailer = own.get(code, next((name for name, codes in _TRAILERS.items() if code in codes), None))
    if trailer is None:
        trailer = shown(code).lower()
        notes.append(f'The equipment code "{shown(code)}" (N7-11) is not known, so a driver must have "{trailer}"')
    hazardous = any(each.tag in ("LH1", "LH6") or (each.tag == "AT5" and each[1] == "HM") for each in segments)
    return [trailer] * bool(trailer) + ["hazmat"] * hazardous


def _references(segments: list[Segment]) -> dict[str, str]:
    """Several numbers of one kind are joined by commas, as many as fit."""
    found: dict[str, dict[str, None]] = {}
    for each in segments:
        value, qualifier = (each[1], each[2]) if each.tag == "L11" else (each[2], "PO" * (each.tag == "OID"))
        if value and qualifier in REFERENCES:
            found.setdefault(REFERENCES[qualifier], {})[shown(value)] = None
    joined = {kind: ", ".join(values) for kind, values in found.items()}
    return {kind: text if len(text) <= 200 else text[:200].rpartition(",")[0] for kind, text in joined.items()}
