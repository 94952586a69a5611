"""What a carrier sends back, in X12 4010: the 997 receipt, the 990 answer and the 214 status."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from haulplan.intake.x12.envelope import Fault, Group, Interchange, Separators
from haulplan.intake.x12.stops import Site
from haulplan.intake.x12.tenders import REFERENCES

Kind = Literal["990", "997", "214"]
Elements = Sequence[str]

_GROUP_CODES = {"990": "GF", "997": "FA", "214": "QM"}
_LONGEST_ID = 30


class Message(NamedTuple):
    """One transaction set, less its ST and SE."""

    kind: Kind
    segments: list[Elements]


@dataclass(frozen=True)
class ReturnAddress:
    """Whom a reply goes to and comes from, and how it is written: the envelope that came, turned round."""

    their_qualifier: str
    their_id: str
    their_code: str
    our_qualifier: str
    our_id: str
    our_code: str
    is_test: bool
    separators: str

    @classmethod
    def of(cls, interchange: Interchange, group: Group) -> "ReturnAddress":
        isa, gs, theirs = interchange.header, group.header, "".join(interchange.separators)
        # A separator that is part of a date, a number or a name would break what it is meant to divide.
        usable = len(set(theirs)) == 3 and theirs.isascii() and not any(c.isalnum() or c in " .-" for c in theirs)
        separators = theirs if usable else "".join(Separators())
        return cls(isa[5], isa[6], gs[2] or isa[6], isa[7], isa[8], gs[3] or isa[8], isa[15] == "T", separators)


@dataclass(frozen=True)
class Status:
    """One AT7. `site` is the stop that it is about, whose local time it is given in."""

    code: str
    at: datetime
    site: Site
    reason: str = "NS"
    point: tuple[float, float] | None = None
    """Where the truck is, if not at the stop."""
    at_the_stop: bool = True


def receipt(group: Group) -> Message:
    """A 997 speaks of syntax only: it accepts no load."""
    segments: list[Elements] = [("AK1", group.header[1][:2], group.header[6][:9])]
    for each in group.sets:
        verdict = "R" if each.is_rejected else "E" if each.faults else "A"
        segments.append(("AK2", each.kind[:3], each.control[:9]))
        segments.append(("AK5", verdict, *(fault.set_code for fault in each.faults)))
    received, accepted = len(group.sets), sum(not each.is_rejected for each in group.sets)
    has_errors = group.faults or any(each.faults for each in group.sets)
    verdict = "R" if not accepted else "P" if accepted < received else "E" if has_errors else "A"
    stated = received if group.stated_sets is None else min(group.stated_sets, 999_999)
    codes = (fault.group_code for fault in group.faults if fault is not Fault.UNSUPPORTED)
    return Message("997", [*segments, ("AK9", verdict, str(stated), str(received), str(accepted), *codes)])


def answer(scac: str, shipment: str, at: datetime, accepts: bool, *, load: str | None, remark: str | None) -> Message:
    """A 990. `load` is our own id for the shipment."""
    segments: list[Elements] = [("B1", scac, shipment, f"{at:%Y%m%d}", "A" if accepts else "D")]
    if load is not None:
        segments.append(("N9", "CN", _ascii(load)[:_LONGEST_ID]))
    if any(map(str.isalnum, words := _ascii(remark or "")[: 2 * _LONGEST_ID])):
        halves = (words[:_LONGEST_ID], words[_LONGEST_ID:])
        segments.append(("K1", *(half for half in halves if any(map(str.isalnum, half)))))
    return Message("990", segments)


def status_message(
    scac: str, shipment: str, load: str, truck: str | None, references: Mapping[str, str], statuses: Sequence[Status]
) -> Message:
    """A 214, with a loop for each status."""
    segments: list[Elements] = [("B10", _ascii(load)[:_LONGEST_ID], shipment, scac)]
    for qualifier, kind in REFERENCES.items():
        numbers = filter(None, references.get(kind, "").split(", "))
        segments += [("L11", _ascii(number)[:_LONGEST_ID], qualifier) for number in numbers]
    for count, status in enumerate(statuses, 1):
        site, local = status.site, status.at.astimezone(ZoneInfo(status.site.zone))
        # "Local" is understood as the place in MS1, so a status with no such place is given in UTC.
        time, zone = (local, "LT") if status.at_the_stop and site.zone != "UTC" else (local.astimezone(UTC), "UT")
        segments.append(("LX", str(count)))
        segments.append(("AT7", status.code, status.reason, "", "", f"{time:%Y%m%d}", f"{time:%H%M}", zone))
        if status.point:
            lat, lon = status.point
            segments.append(("MS1", "", "", "", _degrees(lon), _degrees(lat), "WE"[lon >= 0], "SN"[lat >= 0]))
        elif status.at_the_stop and site.city and (site.state or site.country):
            segments.append(("MS1", _ascii(site.city)[:_LONGEST_ID], site.state[:2], site.country[:3]))
        if number := "".join(filter(str.isalnum, _ascii(truck or "")))[-10:]:
            segments.append(("MS2", scac, number))
        segments.append(("L11", site.number[:_LONGEST_ID], "QN"))
    return Message("214", segments)


def _degrees(value: float) -> str:
    """DDDMMSS."""
    minutes, seconds = divmod(round(abs(value) * 3600), 60)
    return f"{minutes // 60:03}{minutes % 60:02}{seconds:02}"


def _ascii(text: str) -> str:
    """X12 has no accents and no line breaks."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else " " if c.isspace() else "?" for c in letters)


def write(message: Message, to: ReturnAddress, control: int, at: datetime) -> str:
    """A whole interchange. `control` numbers all three envelopes. No text can end an element or a segment."""
    element, component, end = Separators(*to.separators)
    no_separators = str.maketrans(to.separators, "   ")

    def clean(text: str) -> str:
        return _ascii(text).translate(no_separators).strip()

    def padded(text: str, width: int) -> str:
        return clean(text)[:width].ljust(width)

    number, at = f"{control:09}", at.astimezone(UTC)
    parties = padded(to.our_qualifier, 2), padded(to.our_id, 15), padded(to.their_qualifier, 2), padded(to.their_id, 15)
    isa = "ISA", "00", " " * 10, "00", " " * 10, *parties, f"{at:%y%m%d}", f"{at:%H%M}", "U", "00401", number, "0"
    codes = _GROUP_CODES[message.kind], to.our_code[:15], to.their_code[:15]
    segments = [
        ("GS", *codes, f"{at:%Y%m%d}", f"{at:%H%M}", str(control), "X", "004010"),
        ("ST", message.kind, number),
        *message.segments,
        ("SE", str(len(message.segments) + 2), number),
        ("GE", "1", str(control)),
        ("IEA", "1", number),
    ]
    lines = [element.join((*isa, "PT"[to.is_test], component))]
    lines += [element.join(map(clean, segment)).rstrip(element) for segment in segments]
    return "".join(line + end for line in lines)
