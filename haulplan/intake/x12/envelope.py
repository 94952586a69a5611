"""X12 text to segments, within their envelopes: interchange (ISA), functional group (GS) and transaction set (ST).

Senders get counts and widths wrong, so nothing here trusts an offset or a count. What is wrong is kept as a fault.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from haulplan.intake.report import refuse

MAX_BYTES = 8 * 2**20
MAX_SETS = 2_000
_START = re.compile(r"\s*(?:ISA[^\w\s]0\d[^\w\s]|GS[^\w\s][A-Z]{2}[^\w\s]|ST[*|^]\d{3}[*|^])")
_BETWEEN = re.compile(r"[\s\ufeff]*")
_LONGEST_ISA = 200


class Separators(NamedTuple):
    element: str = "*"
    component: str = ">"
    segment: str = "~"


class Segment:
    """Elements count from 1, as in X12's guides. One that was left out is empty."""

    __slots__ = ("_elements", "tag")

    def __init__(self, *elements: str) -> None:
        self._elements, self.tag = elements, elements[0]

    def __getitem__(self, position: int) -> str:
        return self._elements[position] if position < len(self._elements) else ""

    def __str__(self) -> str:
        return "*".join(self._elements).rstrip("*")


def first(segments: Iterable[Segment], tag: str) -> Segment:
    """The first segment with this tag, or an empty one."""
    return next((segment for segment in segments if segment.tag == tag), Segment(tag))


def digest(segments: Iterable[Segment]) -> str:
    """The same for the same segments, whatever their separators and line ends."""
    return hashlib.sha256("\n".join(map(str, segments)).encode(errors="replace")).hexdigest()


class Fault(Enum):
    """What can be wrong with a set or a group: a 997's code for each, and words."""

    UNSUPPORTED = "1", "1", "is of a kind that is not read"
    NO_TRAILER = "2", "3", "is cut off before its trailer"
    OTHER_CONTROL = "3", "4", "has another control number in its trailer"
    WRONG_COUNT = "4", "5", "has a wrong count in its trailer"

    def __init__(self, set_code: str, group_code: str, words: str) -> None:
        self.set_code, self.group_code, self.words = set_code, group_code, words


@dataclass
class TransactionSet:
    kind: str
    control: str
    segments: list[Segment] = field(default_factory=list)
    """Those between ST and SE."""
    faults: list[Fault] = field(default_factory=lambda: [Fault.NO_TRAILER])

    @property
    def is_rejected(self) -> bool:
        return Fault.NO_TRAILER in self.faults or Fault.UNSUPPORTED in self.faults


@dataclass
class Group:
    header: Segment
    """GS; empty where the sender left it out."""
    sets: list[TransactionSet] = field(default_factory=list)
    stated_sets: int | None = None
    faults: list[Fault] = field(default_factory=lambda: [Fault.NO_TRAILER])


@dataclass
class Interchange:
    header: Segment
    """ISA; empty for sets with no envelope."""
    separators: Separators
    groups: list[Group] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)

    @property
    def sender(self) -> str:
        return self.header[6]

    @property
    def is_whole(self) -> bool:
        return self.segments[-1].tag in (("IEA",) if self.sender else ("GE", "SE"))

    @property
    def sets(self) -> list[TransactionSet]:
        return [each for group in self.groups for each in group.sets]


def is_x12(data: bytes) -> bool:
    """By its first bytes, in UTF-8 or UTF-16 and with or without a byte order mark."""
    return _START.match(data[:400].replace(b"\0", b"").decode("ascii", "ignore")) is not None


def read_interchanges(text: str, source: str) -> list[Interchange]:
    """Raises IntakeError for text that is not X12 at all, or is past a limit."""
    if len(text) > MAX_BYTES:
        raise refuse(source, f"is larger than the limit of {MAX_BYTES // 2**20} MB for X12")
    if not _START.match(text):
        raise refuse(source, "is not X12: it does not start with an ISA, GS or ST segment")
    interchanges, position, sets = [], _skip_blanks(text, 0), 0
    while position < len(text):
        if not _START.match(text, position):
            raise refuse(source, f"has something other than X12 after its trailer, at character {position:,}")
        interchange = Interchange(Segment("ISA"), _separators(text, position, source))
        for segment, end in _segments(text, position, interchange.separators):
            if segment.tag == "ISA" and interchange.segments:  # the one before was cut off
                break
            _add(interchange, segment)
            position, sets = end, sets + (segment.tag in ("ST", "GS", "ISA"))
            if sets > 3 * MAX_SETS:
                raise refuse(source, f"has more than the limit of {MAX_SETS:,} transaction sets")
            if segment.tag == "IEA":
                break
        else:
            position = len(text)
        interchanges.append(interchange)
        position = _skip_blanks(text, position)
    if sum(len(each.sets) for each in interchanges) > MAX_SETS:
        raise refuse(source, f"has more than the limit of {MAX_SETS:,} transaction sets")
    return interchanges


def _skip_blanks(text: str, position: int) -> int:
    blanks = _BETWEEN.match(text, position)
    return blanks.end() if blanks else position


def _separators(text: str, start: int, source: str) -> Separators:
    head = text[start : start + _LONGEST_ISA]
    if head.startswith("ISA"):
        element, parts = head[3], head.split(head[3], 16)
        after = parts[16].lstrip("\r\n") if len(parts) == 17 else ""
        component, after = after[:1], after[1:]
    else:
        element, component = head[2], ">"
        after = re.sub(rf"^[\w {re.escape(element)}-]*", "", head)
    # A line break ends a segment only where the next one follows it. Otherwise the line was merely wrapped.
    unwrapped = after.lstrip("\r\n")
    segment = "\n" if unwrapped != after and unwrapped[:1].isalnum() else unwrapped[:1]
    found = Separators(element, component, segment)
    if not component or not segment or segment.isalnum() or segment == " " or element in (component, segment):
        raise refuse(source, "is X12, but its first segment is cut off or does not show the separators")
    return found


def _segments(text: str, position: int, separators: Separators) -> Iterator[tuple[Segment, int]]:
    """Each with the position after it."""
    ends = "\r\n" if separators.segment == "\n" else re.escape(separators.segment)
    for found in re.compile(f"([^{ends}]+)[{ends}]*").finditer(text, position):
        if line := found[1].replace("\r", "").replace("\n", "").strip(" \t\ufeff"):
            yield Segment(*(element.strip() for element in line.split(separators.element))), found.end()


def _add(interchange: Interchange, segment: Segment) -> None:
    interchange.segments.append(segment)
    groups = interchange.groups
    if segment.tag == "ISA":
        interchange.header = segment
    elif segment.tag == "GS":
        groups.append(Group(segment))
    elif segment.tag == "ST":
        if not groups:
            groups.append(Group(Segment("GS")))
        groups[-1].sets.append(TransactionSet(segment[1], segment[2]))
    elif segment.tag == "GE" and groups:
        groups[-1].stated_sets = _whole_number(segment[1])
        groups[-1].faults = _trailer_faults(segment, len(groups[-1].sets), groups[-1].header[6])
    elif segment.tag != "IEA" and groups and groups[-1].sets and Fault.NO_TRAILER in groups[-1].sets[-1].faults:
        current = groups[-1].sets[-1]
        if segment.tag == "SE":
            current.faults = _trailer_faults(segment, len(current.segments) + 2, current.control)
        else:
            current.segments.append(segment)


def _whole_number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,10}", text) else None


def _trailer_faults(trailer: Segment, count: int, control: str) -> list[Fault]:
    faults = [Fault.OTHER_CONTROL] if trailer[2].lstrip("0") != control.lstrip("0") else []
    return faults + [Fault.WRONG_COUNT] * (_whole_number(trailer[1]) != count)
