import random
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from haulplan.intake import IntakeError
from haulplan.intake.options import ImportOptions
from haulplan.intake.x12 import replies
from haulplan.intake.x12.envelope import Fault, digest, read_interchanges
from haulplan.intake.x12.stops import Site
from haulplan.intake.x12.tenders import read_tender
from tests.stack import ROOT
from tests.x12.shipper import ELKO, SPARKS, envelope, load_tender, parsed, tender_file

EXAMPLE = (ROOT / "examples" / "tender.edi").read_text()
AT = datetime(2030, 1, 14, 18, 30, tzinfo=UTC)


def read(text, unit="mi", known=None, **options):
    [sent] = read_interchanges(text, "file")[0].sets
    return read_tender(sent, ImportOptions(**options), unit, (known or {}).get)


def with_times(*g62, **options):
    return read(tender_file(stops=(["S5*1*LD", *g62, *SPARKS[3:]], ELKO)), **options)


def return_address(text):
    [interchange] = read_interchanges(text, "file")
    return replies.ReturnAddress.of(interchange, interchange.groups[0])


def test_the_example_becomes_a_load_with_three_stops():
    tender = read(EXAMPLE)
    load = tender.load
    assert (load["id"], load["revenue"], load["size"], load["requires"]) == (
        "SF20417",
        2850,
        {"weight": 38000},
        ["reefer"],
    )
    assert (load["customer"], load["references"]) == ("Sierra Foods", {"BOL": "BL88231", "PO": "4471"})
    assert load["pickup"]["windows"] == [["2030-01-14T08:00:00-08:00", "2030-01-14T12:00:00-08:00"]]
    assert [stop["location"] for stop in load["via"]] == ["Basin Market (Elko, NV 89801)"]
    assert load["delivery"]["windows"] == [["2030-01-15T12:00:00-07:00", "2030-01-15T14:00:00-07:00"]]
    assert [site.loads for site in tender.sites] == [True, False, False]  # PU is "part unload"
    assert tender.respond_by == datetime(2030, 1, 11, 23, tzinfo=UTC)
    assert tender.locations[0]["address"] == "250 Greg St, Sparks, NV 89431"


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("~\n", "\r\n"),
        lambda text: text.replace("~\n", "\x85").replace("*", "|"),
        lambda text: "\r\n".join(text.replace("\n", "")[n : n + 80] for n in range(0, len(text), 80)),
        lambda text: "\n".join(text.replace("\n", "")[n : n + 105] for n in range(0, len(text), 105)),
        lambda text: "\n " + text.replace("SIERRAFOODS    ", "SIERRAFOODS") + "\n\n",
    ],
)
def test_separators_wrapping_and_padding_change_nothing(respell):
    [plain], [other] = (read_interchanges(text, "file") for text in (EXAMPLE, respell(EXAMPLE)))
    assert digest(other.segments) == digest(plain.segments) and other.sets[0].faults == []


def test_a_wrong_count_is_a_fault_but_the_tender_is_read():
    text = EXAMPLE.replace("SE*28*0001", "SE*31*0002")
    assert read_interchanges(text, "file")[0].sets[0].faults == [Fault.OTHER_CONTROL, Fault.WRONG_COUNT]
    assert read(text).load == read(EXAMPLE).load == read(EXAMPLE[EXAMPLE.index("ST*204") : EXAMPLE.index("GE*1")]).load


@pytest.mark.parametrize(
    ("g62", "window"),
    [
        (["G62*69*20300114*U*0900*LT"], ["14T08:00:00-08:00", "14T10:00:00-08:00"]),
        (["G62*10*20300114"], ["14T00:00:00-08:00", "14T23:59:59-08:00"]),
        (["G62*37*20300114*I*0900*ET"], ["14T09:00:00-05:00", None]),
        (["G62*38*20300114*K*2400*UT"], [None, "15T00:00:00+00:00"]),
        (["G62*10*20300114*K*110030", "G62*10**I*0700"], ["14T07:00:00-08:00", "14T11:00:30-08:00"]),
        (["G62*37*20300113*I*0600", "G62*77*20300114*2*0900*AT"], ["14T08:00:00-09:00", "14T10:00:00-09:00"]),
        (["G62*37*20300114*I*0900*19", "G62*38*20300114*K*1700*01"], ["14T09:00:00-06:00", "14T17:00:00+01:00"]),
    ],
)
def test_a_stops_times_make_its_window(g62, window):
    assert with_times(*g62).load["pickup"]["windows"] == [[end and f"2030-01-{end}" for end in window]]


def test_a_zone_out_of_season_is_kept_and_noted():
    tender = with_times("G62*69*20300114*U*0900*PD", early_min=0, late_min=0)
    assert tender.load["pickup"]["windows"] == [["2030-01-14T09:00:00-07:00"] * 2]
    assert "2030-01-14 09:00 PD is out of season. As written, it is 08:00 at the stop" in tender.notes


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        (tender_file(""), "It has no shipment id (B2-04)"),
        (tender_file(purpose="ZZ"), "Its purpose"),
        (tender_file(stops=[SPARKS]), "It has 1 stops"),
        (tender_file(stops=[SPARKS, ELKO[:-1]]), "Stop 2 has no town or postcode (N4)"),
        (tender_file(stops=[SPARKS, [*ELKO[:-1], "N4*Nowhere*NV"]]), 'Stop 2 is at "Nowhere, NV", which'),
        (tender_file(stops=[s[:1] + s[3:] for s in (SPARKS, ELKO)]), "No stop has a date (G62)"),
        (tender_file().replace("20300114*I", "20301314*I"), "has no date such as"),
        (tender_file().replace("I*0800", "I*0860"), "has no time such as"),
        (tender_file().replace("I*0800", "I*1300"), "is before its earliest"),
        (tender_file().replace("I*0800", "I*0800*XX"), "is not a time zone's code"),
    ],
    ids=lambda each: each[:12],
)
def test_what_cannot_be_planned_says_what_is_missing(text, missing):
    tender = read(text)
    assert tender.load is None and [missing in each for each in tender.missing] == [True]


def test_a_weight_that_is_repeated_for_each_item_counts_once():
    pickup = [*SPARKS[:3], "AT8*G*K*1000", *SPARKS[3:], "L5*1*A", "AT8*G*K*600", "L5*2*B", "AT8*G*K*400"]
    text = tender_file(stops=(pickup, ELKO), total="L3***557.21*FR")
    assert (read(text, "km").load["size"], read(text).load["size"]) == ({"weight": 1000}, {"weight": 2204.62})
    assert read(text).load["revenue"] == read(tender_file(total="L3*****55721")).load["revenue"] == 557.21
    assert "revenue" not in read(tender_file(total="L3***2.5*PM")).load


def test_places_are_found_by_site_code_abroad_and_despite_a_wrong_zip():
    def pickup(*segments, known=None):
        return read(tender_file(stops=([*SPARKS[:3], *segments], ELKO)), known=known).load["pickup"]["location"]

    dock = {"P2": {"id": "P2", "lat": 39.52, "lon": -119.75}}
    assert pickup("N1*SF*Plant*93*P2", SPARKS[-1], known=dock) == pickup("N1*SF*Plant*93*P2", known=dock) == "P2"
    assert pickup("N1*SF*Plant*93*P2", ELKO[-1], known=dock) == "Plant (Elko, NV 89801)"  # another's P2
    assert pickup("N1*SF*Plant", "N4*Sparks*NV*12345*USA") == "Plant (Sparks, NV)"
    assert pickup("N1*SF*Plant", "N4*Guelph*ON*N1H1A1*CAN").startswith("Plant (Guelph, ON")


def test_no_damage_gets_past_the_reader_as_anything_but_a_refusal():
    rng, outcomes = random.Random(0), set()
    for _ in range(300):
        text = list(EXAMPLE)
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(text))
            text[at : at + rng.choice([0, 1, 1, 30])] = rng.choice(["*", "~", "", "9" * 30, "\n", "é", "²", "ISA", "-"])
        try:
            interchanges = read_interchanges("".join(text), "file")
        except IntakeError:
            outcomes.add("refused")
            continue
        for sent in (each for interchange in interchanges for each in interchange.sets):
            tender = read_tender(sent, ImportOptions(), "mi", {}.get)
            outcomes.add("load" if tender.load else "missing" if tender.missing else "nothing")
    assert outcomes == {"refused", "load", "missing"}


def test_a_receipt_tells_each_sets_fate():
    text = envelope(load_tender("A"), load_tender("B"), load_tender("C"), control=77)
    text = text.replace("SE*15*0002", "SE*9*0002").replace("SE*15*0003~\n", "")
    receipt = replies.receipt(read_interchanges(text, "file")[0].groups[0])
    written = replies.write(receipt, return_address(text), 5, AT)
    assert written.startswith(
        f"ISA*00*{'':10}*00*{'':10}*02*{'HAUL':15}*ZZ*{'ACME':15}*300114*1830*U*00401*000000005*0*P*>~"
    )
    assert ["*".join(each) for each in parsed(written)[2]] == [
        "AK1*SM*77", "AK2*204*0001", "AK5*A", "AK2*204*0002", "AK5*E*4", "AK2*204*0003", "AK5*R*2", "AK9*P*3*3*2",
    ]  # fmt: skip


def test_a_position_is_written_in_degrees_minutes_and_seconds():
    status = replies.Status("X6", AT, Site("2", loads=False), point=(40.5, -117.2525), at_the_stop=False)
    message = replies.status_message("HAUL", "S1", "S1", "T-12", {}, [status])
    assert ["*".join(each) for each in message.segments[2:5]] == [
        "AT7*X6*NS***20300114*1830*UT", "MS1****1171509*0403000*W*N", "MS2*HAUL*T12",
    ]  # fmt: skip


@settings(max_examples=60)
@given(st.text(st.sampled_from("*~>|\n\r^aZ9 é中\u2028\uff0a\uff5e\x1c"), min_size=1), st.sampled_from(["*>~", "|^\n"]))
def test_no_text_breaks_a_segment(text, separators):
    to = return_address(tender_file().replace("\n", "").translate(str.maketrans("*>~", separators)))
    site = Site("1", True, text, text, text, text, "America/Denver")
    status = replies.status_message("HAUL", "S1", text, text, {}, [replies.Status("X3", AT, site)])
    for message in (replies.answer("HAUL", "S1", AT, True, load=text, remark=text), status):
        segments = parsed(replies.write(message, to, 1, AT))[2]
        assert [each[0] for each in segments] == [each[0] for each in message.segments]
        assert all(len(read) <= len(meant) for read, meant in zip(segments, message.segments, strict=True))
