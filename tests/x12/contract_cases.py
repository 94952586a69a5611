"""The connections stay paused, so that no worker reads a folder or calls a vendor."""

from tests.x12.shipper import tender_file, upload

EDI, ELD = {"scac": "HAUL", "enabled": False}, {"token": "made-up-token", "enabled": False}
FOR_MANAGERS = r"/v1/connections"
REQUESTS = {
    r"PUT /v1/connections/x12": {"json": EDI},
    r"PUT /v1/connections/eld": {"json": ELD},
    r"POST /v1/edi/files": {"files": {"file": ("tender.edi", tender_file("S2").encode())}},
}


def fill(fleet):
    fleet.api.put("/v1/connections/x12", json=EDI).raise_for_status()
    fleet.api.put("/v1/connections/eld/motive", json=ELD).raise_for_status()
    [tender] = upload(fleet, tender_file("acme-only"))["tenders"]
    return {"/v1/tenders": tender["id"], "/v1/connections/eld": "motive"}
