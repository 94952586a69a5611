"""What a status word means for the plan, and the account of the words that a sheet had."""

import re
from collections import defaultdict
from functools import lru_cache

from haulplan.intake.options import Kind, Meaning
from haulplan.intake.report import Notes, shown

CLOSED = ("delivered", "brokered", "declined")
"""The meanings of loads that a fleet keeps on record, and does not plan."""
# The first pattern found in the words counts. Those for None keep "not delivered" from being delivered.
_LOADS: tuple[tuple[Meaning | None, str], ...] = (
    ("open", r"\b(un|not |not yet |needs? |to be |awaiting )(assign|cover|dispatch|plan|schedul|book|start|pick)"),
    (None, r"\b(not|non|no|partial\w*|to be|awaiting|failed|request\w*|un(deliv|bill|paid|invoic)\w*)\b"),
    (None, r"pending (cancel|deliver)|cancel\w* pending|incomplete"),
    ("cancelled", r"cancel|\bvoid|delet|reject|tonu|expired|storn|annul|^(can|canc|canx|cxl|cxld|cncl|cnx|v)$"),
    ("declined", r"declin|refused|turned down|\blost\b"),
    ("brokered", r"brokered|outsourc|sub ?contract|farmed"),
    ("on_hold", r"\b(hold|quoted?|draft)\b"),
    ("dispatched", r"dispatched|\b(to|at) (pick|shipper|origin)|\bloading|in progress|started|^(dsp|std)$"),
    ("in_transit", r"transit|picked ?up|pick ?up complet|\bloaded|[ei]n ?route|out for deliv|unloading|rolling"),
    ("in_transit", r"\bat (deliv|consignee|receiver|dest)|on (the )?(road|way)|\bshipped|departed|on ?board"),
    ("delivered", r"delivered|entregad|livr[ée]|geliefert|zugestellt"),
    ("delivered", r"complete|invoic|\bbill|\b(paid|closed|cmp|finished|done|pod|settled|unloaded)\b"),
    ("assigned", r"assigned|covered|pre ?planned|allocated|reserved"),
    ("open", r"\b(open|avail\w*|avl|new|pending|planned|pln|booked|tender\w*|accepted|scheduled|ready|posted)\b"),
    ("open", r"\b(confirmed|active|created|pendiente|offen|ouverte?)\b"),
)
_DRIVERS: tuple[tuple[Meaning | None, str], ...] = (
    ("inactive", r"\b(in|de|not |non ?)activ|\b(un|not )avail|terminat|out of service|suspend|vacation|disabled"),
    ("inactive", r"maint|repair|\b(oos|leave|shop|sick|ill|pto|holiday|retired|quit|resigned|fired|sold|injured)\b"),
    ("inactive", r"broke|break ?down|\b(down|archived|absent|no|n|false)\b"),
    ("active", r"activ|avail|duty|driving|sleeper|ready|idle|empty|loaded|transit|route|trip|dispatched|assigned"),
    ("active", r"\b(in service|working|busy|resting|yes|y|true)\b"),
)
_NAMED = 3
_FATES: dict[Meaning | None, str] = {
    "open": "planned",
    "active": "planned",
    "assigned": "kept with their drivers",
    "dispatched": "picked up next by their drivers",
    "in_transit": "read as aboard their drivers' trucks",
    "delivered": "left out as delivered",
    "brokered": "left out as brokered",
    "declined": "left out as declined",
    "cancelled": "left out as cancelled",
    "on_hold": "left out as on hold",
    "inactive": "left out as inactive",
}


@lru_cache(maxsize=2_000)
def meaning_of(kind: Kind, status: str) -> Meaning | None:
    """The meaning of "Open", "90 - Cancelled" or "IN_TRANSIT"; None for a word that is not known."""
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", status[:100]).lower()))
    patterns = _LOADS if kind == "loads" else _DRIVERS
    return next((meaning for meaning, pattern in patterns if re.search(pattern, words)), None)


class StatusCount:
    """The ids under each status word of one sheet."""

    def __init__(self, kind: Kind, own_words: dict[str, Meaning]) -> None:
        self._kind = kind
        self._own = {word.casefold(): meaning for word, meaning in own_words.items()}
        self._ids: dict[Meaning | None, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))

    def meaning(self, status: str) -> Meaning | None:
        own = self._own.get(status.casefold())
        if own and (own in ("active", "inactive")) == (self._kind == "drivers"):
            return own
        return meaning_of(self._kind, status)

    def count(self, status: str, meaning: Meaning | None, id: str) -> None:
        self._ids[meaning][status].append(id)

    def tell(self, source: str, notes: Notes) -> None:
        for meaning, words in self._ids.items():
            is_planned = meaning in (None, "open", "active")
            counts = [f'"{shown(word)}" ({_tally(ids, named=not is_planned)})' for word, ids in words.items()]
            listed = ", ".join(counts[:12]) + ", ..." * (len(counts) > 12)
            if meaning is None:
                notes.warn(f"{source}: {self._kind} whose status is not understood are planned: {listed} (--status)")
            else:
                notes.guess(f"{source}: {self._kind} {_FATES[meaning]}: {listed}" + " (--status)" * (not is_planned))


def _tally(ids: list[str], *, named: bool) -> str:
    names = ", ".join(map(shown, ids[:_NAMED])) + ", ..." * (len(ids) > _NAMED)
    return f"{len(ids):,}: {names}" if named else f"{len(ids):,}"
