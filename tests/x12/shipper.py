"""A shipper: it writes tenders, and reads our replies with a parser that is not ours."""

import x12

from haulplan_app.connections import tending
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.plumbing.storage.database import transaction

NOW = "2030-01-14T12:00:00Z"
# 231 miles apart as the crow flies. Both keep Pacific time, which in January is 8 hours behind UTC.
SPARKS = ["S5*1*LD", "G62*37*20300114*I*0800", "G62*38*20300114*K*1200", "N1*SF*Plant", "N4*Sparks*NV*89431"]
ELKO = ["S5*2*UL", "G62*53*20300114*G*1200", "G62*54*20300114*L*2000", "N1*ST*Market", "N4*Elko*NV*89801*US"]
DRIVER = {
    "id": "D1",
    "name": "Driver One",
    "start": "Fernley, NV",
    "home": None,
    "available_from": NOW,
    "hours": {"rules": "us_70_8"},
    "costs": {"per_distance": 2},
}


def envelope(*sets, control=1, sent="20300114*0300", sender="ACME", usage="P", group="SM"):
    """Each set is its kind, then its segments."""
    lines = [
        f"ISA*00*{'':10}*00*{'':10}*ZZ*{sender:15}*02*{'HAUL':15}*300114*0300*U*00401*{control:09}*0*{usage}*>",
        f"GS*{group}*{sender}*HAUL*{sent}*{control}*X*004010",
    ]
    for number, (kind, *segments) in enumerate(sets, 1):
        lines += [f"ST*{kind}*{number:04}", *segments, f"SE*{len(segments) + 2}*{number:04}"]
    return "".join(f"{line}~\n" for line in [*lines, f"GE*{len(sets)}*{control}", f"IEA*1*{control:09}"])


def load_tender(shipment="S1", purpose="00", header=(), stops=(SPARKS, ELKO), total="L3*30000*G***150000"):
    return ["204", f"B2**HAUL**{shipment}**PP", f"B2A*{purpose}", *header, *(s for stop in stops for s in stop), total]


def tender_file(*arguments, control=1, sent="20300114*0300", sender="ACME", usage="P", **options):
    return envelope(load_tender(*arguments, **options), control=control, sent=sent, sender=sender, usage=usage)


def parsed(text):
    """One reply's kind, control number and segments. The parser raises if an envelope or a count is wrong."""
    interchange = x12.parse_x12_interchange(document := x12.tokenize_x12(text.encode("ascii")))
    [group] = interchange.groups
    assert len(group.transactions) == 1
    segments = [[s.tag, *(element.decode() for element in s.elements)] for s in document.segments]
    return segments[2][1], int(interchange.control_number), segments[3:-3]


def replies(fleet, kind=None):
    files = fleet.api.get("/v1/edi/files", params={"direction": "out", "limit": 1000}).json()["items"]
    return [
        ["*".join(s) for s in found[2]] for found in (parsed(f["content"]) for f in files) if kind in (None, found[0])
    ]


def statuses(fleet):
    """Each 214's AT7 segments, less their name."""
    return [[s[4:] for s in message if s.startswith("AT7")] for message in replies(fleet, "214")]


def set_up(fleet, **settings):
    fleet.api.patch("/v1/settings", json={"clock": {"at": NOW}, "schedule": None}).raise_for_status()
    fleet.api.put("/v1/drivers/D1", json=DRIVER).raise_for_status()
    return fleet.api.put("/v1/connections/x12", json={"scac": "HAUL"} | settings).raise_for_status().json()


def upload(fleet, text):
    return fleet.api.post("/v1/edi/files", files={"file": ("in.edi", text.encode())}).raise_for_status().json()


def tend(fleet, kind="x12"):
    """What a worker would do next."""
    with transaction() as session:
        connection = session.get_one(Connection, (fleet.id, kind))
    tending.take_turn(connection)


def take_turn(fleet, kind="x12"):
    """The same, and how the connection then stands."""
    tend(fleet, kind)
    return fleet.api.get("/v1/connections").json()[kind]
