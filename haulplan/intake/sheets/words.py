"""A heading as a bag of words, each in one spelling: "PU_APPT_DT", "pickupApptDate" and "pickupapptdate" are alike."""

import re
from functools import cache, lru_cache

from haulplan.intake.sheets.fields import FIELDS, ROLES

Words = tuple[str, ...]

_SPELLINGS = {
    "id": "# no nr num nbr number code",
    "reference": "ref",
    "order": "ord",
    "origin": "orig org",
    "destination": "dest dst des",
    "pickup": "pu pick pck pkup pup",
    "delivery": "del deliv delv dlv deliver",
    "drop": "dropoff",
    "consignee": "cons consig cnee",
    "ship": "shipping shipped",
    "arrival": "arrive arr",
    "unload": "unloading",
    "appt": "appointment apt appts",
    "date": "dt dte",
    "date time": "datetime timestamp dttm",
    "city": "cty",
    "state": "st",
    "country": "ctry cntry",
    "province": "prov",
    "address": "addr",
    "location": "loc",
    "lat": "latitude",
    "lon": "lng long longitude",
    "equipment": "equip eq eqp eqpt",
    "trailer": "trlr trl",
    "weight": "wt wgt",
    "mile": "mi miles",
    "km": "kms kilometer kilometers kilometre kilometres",
    "hours": "h hr hrs hour",
    "min": "mins",
    "max": "maximum",
    "available": "avail availability",
    "drive": "driving",
    "required": "req needed",
    "linehaul": "lh",
    "revenue": "rev",
    "charge": "charges chg chgs",
    "amount": "amt",
    "total": "tot",
    "customer": "cust",
    "phone": "tel telephone",
    "percent": "% pct percentage",
    "unit": "units",
    "volume": "cbm cuft cubic m3 ft3 liters litres gallons",
    "left": "remaining remain rem",
    "sleeper": "sb",
    "week": "wk weekly",
}
# The commonest headings in German, French, Spanish and Dutch.
_TRANSLATIONS = {
    "origin": "von origen origine herkomst ladeort beladeort abholort",
    "destination": "nach destino ziel bestemming entladeort lieferort zielort",
    "pickup": "abholung enlèvement chargement recogida carga",
    "delivery": "lieferung livraison entrega",
    "pickup date": "ladedatum abholdatum",
    "delivery date": "lieferdatum entladedatum",
    "order": "auftrag commande pedido folio",
    "id": "nummer numero número",
    "date": "datum fecha",
    "city": "ort stadt ville ciudad plaats",
    "postcode": "plz postleitzahl cp",
    "address": "adresse direccion dirección adres",
    "street": "strasse straße rue calle straat",
    "country": "land pays pais país",
    "weight": "gewicht poids peso",
    "price": "preis prix precio prijs tarifa tarif flete",
    "status": "estatus statut",
    "customer": "kunde cliente klant",
    "driver": "fahrer chauffeur conductor",
    "truck": "lkw fahrzeug camion camión",
    "location": "standort ubicacion ubicación",
    "drive": "lenkzeit conduite conducción rijtijd",
    "drive left": "restlenkzeit",
    "capacity": "nutzlast capacidad capacité",
}
# Words that only ELDs' headings run together, and so no field lists.
_CLOCK_WORDS = "drive driven shift cycle break duty left used worked until today clock hos on week"
_SAME = {
    spelling: word
    for word, spellings in (*_SPELLINGS.items(), *_TRANSLATIONS.items())
    for spelling in spellings.split()
}
_JOINED = re.compile(r"\b(pick)\W?up|\b(drop)\W?off|\b(line)\W?(haul)|\b(p)/(u)\b")
# The 2 of "Pickup Address 2" is a line of the address, not a second pickup.
_ADDRESS_LINE = re.compile(r"(addr(?:ess)?) ?(?:line)? ?([123])$")
_FROM_OR_TO = re.compile(r"(date|time) ([ft])$")
_LONGEST_RUN = 40


@lru_cache(maxsize=10_000)
def words_of(heading: str) -> Words:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading[:200]).lower().replace("_", " ")
    spaced = _JOINED.sub(lambda found: "".join(filter(None, found.groups())), spaced.replace("$/", " per "))
    spaced = _ADDRESS_LINE.sub(lambda found: "address" if found[2] == "1" else "suite", spaced)
    spaced = re.sub(r"\b(weight|distance|volume|rate) value$", r"\1", spaced.replace("shipment date", "ship date"))
    spaced = _FROM_OR_TO.sub(lambda found: found[1] + (" from" if found[2] == "f" else " to"), spaced)
    found = re.findall(r"zip[35]|\b(?:m|ft)3|[^\W\d]+|[0-9]+|[#%]", spaced.replace("³", "3"))
    apart = (word for each in found for word in _apart(each) or [each])
    return tuple(sorted(word for each in apart for word in _SAME.get(each, each).split()))


@cache
def vocabulary() -> frozenset[str]:
    roles = [role for kind in ROLES.values() for role in kind.values()]
    fields = [field for group in (*FIELDS.values(), *(parts for parts, _ in roles)) for field in group.values()]
    texts = [*(field.headings for field in fields), *(headings for _, headings in roles), *_SAME, _CLOCK_WORDS]
    return frozenset(re.findall(r"\w+", " ".join(texts)))


@lru_cache(maxsize=10_000)
def _apart(run: str) -> Words:
    """The known words that a database has run together, as in "totalcharge"; none if it is not made of them."""
    known = vocabulary()
    if run in known:
        return (run,)
    # Shorter words than these turn up inside any other.
    for size in range(len(run) - 2, 2, -1) if len(run) <= _LONGEST_RUN else ():
        head, tail = run[:size], run[size:]
        if head in known and (len(tail) > 2 or tail in ("id", "no")) and (rest := _apart(tail)):
            return head, *rest
    return ()
