"""The fields that a heading may mean, by its words alone."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import combinations, product

from haulplan.intake.cells.numbers import UNITS
from haulplan.intake.options import Kind
from haulplan.intake.sheets.columns import BY_PART, IN_ROLE, Candidate
from haulplan.intake.sheets.fields import FIELDS, ROLES
from haulplan.intake.sheets.shared_fields import TIMES
from haulplan.intake.sheets.words import Words, vocabulary, words_of
from haulplan.places.zones import SHORT_ZONE_NAMES, zone_named

_SAY_NOTHING = re.compile(
    "of|the|and|at|local|scheduled|sched|planned|plan|requested|target|must|est|estimated|expected|primary|nmstct|"
    "usd|cad|mxn|eur|gbp|utc|cents|hh|mm|dd|yyyy|y|n|de"
)
# Words that make a heading mean something else than the rest of it does: "Invoice Date", "Lumper Rate".
_ANOTHER_THING = re.compile(
    r"creat|updat|modif|enter|posted|booked|bill|inv(oic|$)|paid|payment|quot|expir|cancel|birth|hire|terminat|"
    r"licen[cs]|medical|insur|email|contact|previous|prior|next|last$|average|avg|min$|max$|per$|percent|cost|expens|"
    r"profit|margin|net$|tax|toll|lumper|detention|layover|commission|discount|advance|fee|fuel|tare|dim|deadhead|"
    r"empty|temp|delay|score|rating|value|carrier|broker|driver|dispatcher|mail|office|odometer|tank|eta$|timezone"
)
# Words of ours that other systems also use as mere containers: "origin point city", "rate baseRate amount".
_CONTAINERS = frozenset((
    "point", "location", "position", "place", "address", "total", "base", "required", "current", "amount", "travel",
    "trip", "load", "order", "shipment", "in", "truck", "vehicle", "available", "name", "window", "gps", "delivery",
    "freight", "dat", "loadboard", "coordinates", "facility", "actual", "goods", "as", "is", "for", "on",
    "agreed", "business",
))  # fmt: skip
_THE_LOAD = ("order", "load", "shipment", "trip")
_OF_ANYTHING = {"date", "time", "id", "name"}
_MOST_STOPS, _MOST_WORDS = 99, 9
_FIRMS = (("shipper",), ("consignee",), ("receiver",), ("sender",), ("recipient",))
_A_ZONE = rf"((?:utc|gmt) ?[-+][\d:]+|[a-z]+/[a-z_]+|(?:{'|'.join(SHORT_ZONE_NAMES)})(?: (?:standard )?time)?)"
_ZONE = re.compile(
    rf"(?:[ _(\[-]+(?:in )?|(?-i:(?<=[a-z])(?=U))){_A_ZONE}[)\]]?\*?$|[(\[]{_A_ZONE}[)\]]|(?<![a-z])(utc|gmt)[ _]",
    re.IGNORECASE,
)
_ALL_TIMES = re.compile(rf"\b(?:times|time ?zone)\b(?:\W+(?:are|in|is|shown|given))*\W+{_A_ZONE}\b", re.IGNORECASE)


def _phrases(headings: str) -> Iterator[Words]:
    for phrase in filter(None, headings.split(", ")):
        for choice in product(*(word.split("|") for word in phrase.split())):
            yield words_of(" ".join(choice))


@cache
def _index(kind: Kind, role: str | None) -> dict[Words, list[Candidate]]:
    index: dict[Words, list[Candidate]] = {}
    for order, (name, about) in enumerate((ROLES[kind][role][0] if role else FIELDS[kind]).items()):
        for rank, words in enumerate(dict.fromkeys(_phrases(about.headings))):
            # A heading that can be two fields is first offered to the one listed first.
            earlier = index.setdefault(words, [])
            earlier.append((max([rank, *(other + 1 for other, _ in earlier)]) + (order if role else 0), name))
    return index


@cache
def _role_words(kind: Kind) -> list[tuple[str, int, Counter[str]]]:
    return [
        (role, rank, Counter(words))
        for role, (_, headings) in ROLES[kind].items()
        for rank, words in enumerate(_phrases(headings))
    ]


def _readings(heading: Words) -> Iterator[Words]:
    """The heading as it stands, then without the words that only qualify it, then without its unit."""
    # "Order Weight" is the weight, but "Order Date" is not the date of a stop.
    rest = tuple(word for word in heading if word not in _THE_LOAD)
    is_plain = rest == heading or {word for word in rest if not _SAY_NOTHING.fullmatch(word)} <= _OF_ANYTHING
    for words in [heading] if is_plain else [heading, rest]:
        yield words
        yield (words := tuple(word for word in words if not _SAY_NOTHING.fullmatch(word)))
        if not UNITS.keys().isdisjoint(words):  # "Distance in km"
            yield (words := tuple(word for word in words if word not in UNITS and word != "in"))
        yield tuple(word for word in words if word not in ("duration", "actual"))


def names_another_thing(words: Words) -> bool:
    return any(_ANOTHER_THING.match(word) for word in words)


@lru_cache(maxsize=10_000)
def _partial_readings(heading: Words) -> tuple[Words, ...]:
    """The heading without the words that are not ours, and then without more and more of those that may be padding."""
    if len(heading) > _MOST_WORDS or names_another_thing(tuple(w for w in heading if w not in ("min", "driver"))):
        return ()
    if "time" in heading and not {"in", "out"}.isdisjoint(heading) and UNITS.keys().isdisjoint(heading):
        return ()  # when the truck checked in
    ours = [word for word in dict.fromkeys(heading) if word in vocabulary() and not _SAY_NOTHING.fullmatch(word)]
    padding = [word for word in ours if word in _CONTAINERS or word in UNITS]
    dropped = (each for count in range(4) for each in combinations(padding, count))
    left = (tuple(word for word in ours if word not in each) for each in dropped)
    return tuple(words for words in left if not set(words) <= _OF_ANYTHING | {"type", "total", "amount"})


def _meanings(kind: Kind, words: Words) -> list[Candidate]:
    found = list(_index(kind, None).get(words, [])) if words else []
    names = {name for _, name in found}
    if names - {"depot"} and (kind == "loads" or {"id", "name", "last_name"} & names):
        return found  # "Load ID" and "Truck" are no places, though "Load City" and "Truck ZIP" are
    number = next((word for word in words if word.isdecimal() and 0 < int(word[:3]) <= _MOST_STOPS), None)
    counts = Counter(words) - Counter([number] if number and kind == "loads" else [])
    for role, role_rank, role_words in _role_words(kind):
        if role_words <= counts:
            rest = tuple(sorted((counts - role_words).elements()))
            numbered = kind == "loads" and number and (role == "stop" or int(number) > 1)
            name = f"{role}{int(number or 0)}" if numbered else role
            # "Deliver To" is a place, but "Delivery Date To" ends a window. "End Time" may end any stop's.
            of_places = {"start", "end"}.issuperset(role_words) or set(role_words) in _BOTH_WAYS
            of_places |= set(role_words) in ({"from"}, {"to"}) and not _OF_A_WINDOW.isdisjoint(rest)
            parts = (each for each in _index(kind, role).get(rest, []) if not (of_places and each[1] in TIMES))
            found += [(IN_ROLE + 20 * rank + role_rank, f"{name}.{part}") for rank, part in parts]
    return [each for each in found if words not in _FIRMS or each[1].endswith(".name")]


_BOTH_WAYS = ({"pickup", "from"}, {"delivery", "to"})
_OF_A_WINDOW = frozenset(("ready", "available", "window", "tw"))


@lru_cache(maxsize=10_000)
def meanings(kind: Kind, heading: Words) -> tuple[Candidate, ...]:
    """The fields that the whole heading names."""
    return tuple(next(filter(None, (_meanings(kind, words) for words in _readings(heading))), []))


@lru_cache(maxsize=10_000)
def partial_meanings(kind: Kind, heading: Words) -> tuple[Candidate, ...]:
    """The fields that a part of the heading names, those that use more of it first. The cells must bear them out."""
    readings = enumerate(_partial_readings(heading))
    return tuple((BY_PART + 5_000 * n + rank, name) for n, words in readings for rank, name in _meanings(kind, words))


def stop_parts(kind: Kind, role: str, heading: Words, *, partial: bool = False) -> list[Candidate]:
    """The parts of a stop that a heading with no role names, such as "ST"."""
    readings = _partial_readings(heading) if partial else _readings(heading)
    return next(filter(None, (_index(kind, role).get(words) for words in readings if words)), [])


def is_known(heading: str) -> bool:
    return any(meanings(kind, words_of(heading)) for kind in FIELDS)


def without_aside(heading: str) -> str:
    """A heading less an explanation in brackets, as in "Reference ID (unique; max 8 chars)"."""
    return re.sub(r"[(\[][^()\[\]]*( [^()\[\]]*){2}[)\]]", "", heading[:200])


def zone_in(heading: str) -> tuple[str, str | None]:
    """A heading of times without the zone that it names, and that zone. "(est)" stands for estimated."""
    found = _ZONE.search(heading[:200])
    if not found or re.search(r"\(est\)|(?i:offset)", heading) or not (zone := _zone(found[found.lastindex or 0])):
        return heading, None
    return f"{heading[: found.start()]} {heading[found.end() :]}".strip(), zone


def zone_of_all_times(remark: str) -> str | None:
    """The zone in a sheet's title or footer: "All times are Eastern"."""
    return _zone(found[1]) if (found := _ALL_TIMES.search(remark[:300])) else None


def _zone(name: str) -> str | None:
    return name.lower() if name.lower() in SHORT_ZONE_NAMES else zone_named(name)


def unit_in(heading: str, words: Words) -> str | None:
    if "cents" in words or "¢" in heading:
        return "cents"
    if {"metric", "tons"} <= set(words):
        return "t"
    return "percent" if "percent" in words else next((UNITS[word] for word in words if word in UNITS), None)
