"""Input past the stated limits, sent to a real API process whose memory is capped."""

import io
import resource
import socket
import sys
import zipfile
from urllib.parse import urlsplit

import httpx
import pytest

from haulplan_app.plumbing.settings import MIB, Settings
from tests.stack import Stack

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap another process's memory")

CAP = 1536 * MIB
LIMITS = Settings.model_construct()
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def fleet(servers):
    with Stack(servers, workers=0) as stack:
        resource.prlimit(stack.apis[0].process.pid, resource.RLIMIT_DATA, (CAP, CAP))
        fleet = stack.new_fleet()
        yield fleet
        assert stack.apis[0].running
        assert "MemoryError" not in stack.logs()


def status_of_raw(fleet, head):
    address = urlsplit(fleet.url)
    with socket.create_connection((address.hostname, address.port), timeout=60) as connection:
        connection.sendall(head.encode())
        return int(connection.recv(100).split()[1])


def announce(fleet, length, key):
    head = f"POST /v1/batch HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {key}\r\nContent-Length: {length}\r\n\r\n"
    return status_of_raw(fleet, head)


def test_a_body_announced_as_too_large_is_refused_before_it_is_sent(fleet):
    assert announce(fleet, LIMITS.max_body_bytes + 1, fleet.keys["manage"]) == 413


def test_no_body_is_awaited_from_an_unknown_key(fleet):
    assert announce(fleet, MIB, "hp_unknown") == 401


def test_a_body_of_unannounced_length_is_cut_off_at_the_limit(fleet):
    chunks = (b" " * MIB for _ in range(LIMITS.max_body_bytes // MIB + 1))
    assert fleet.api.post("/v1/batch", content=chunks, headers=JSON).status_code == 413


def test_the_open_sign_in_route_takes_only_a_small_body(fleet):
    assert httpx.post(f"{fleet.url}/v1/sessions", json={"token": "x" * 20_000}, trust_env=False).status_code == 413


def test_headers_cannot_grow_without_end(fleet):
    assert status_of_raw(fleet, "GET /healthz HTTP/1.1\r\nHost: x\r\nX-Padding: " + "x" * 40_000) == 400


@pytest.mark.parametrize(
    ("field", "item", "count", "status", "says"),
    [
        ("loads", "{}", 30_000_000, 413, "6,000,000 values"),
        ("loads", "{}", 2_900_000, 422, "loads"),  # within the values, past the loads
        ("loads", "{}", 240_000, 422, "loads/0"),  # within both, and wrong in every one
        ("drivers", "0", 5_900_000, 422, "drivers"),
        ("incompatible_goods", "0", 5_900_000, 422, "incompatible_goods"),
    ],
)
def test_a_flood_of_small_values_is_refused(fleet, field, item, count, status, says):
    body = f'{{"{field}": [{f"{item}," * (count - 1)}{item}]}}'
    answer = fleet.api.post("/v1/batch", content=body, headers=JSON)
    assert answer.status_code == status
    assert says in answer.json()["detail"]
    assert len(answer.content) < MIB


def test_nesting_a_million_deep_is_refused(fleet):
    answer = fleet.api.post("/v1/batch", content="[" * 10**6 + "]" * 10**6, headers=JSON)
    assert (answer.status_code, answer.json()["detail"]) == (422, "The body is nested more than 32 levels deep.")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(fleet):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
        with workbook.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(LIMITS.max_unpacked_bytes // MIB + 1):
                sheet.write(b" " * MIB)
    answer = fleet.api.post("/v1/imports", files={"files": ("loads.xlsx", packed.getvalue())})
    assert answer.status_code == 422
    assert "unpack" in answer.text
