from tests.contract.owned import DRIVER, LOAD

FOR_LINKS = r" /v1/driver/"
FOR_DISPATCH = r"GET /v1/driver-links"
REQUESTS = {
    r"POST /v1/driver-links": {"json": {"driver": DRIVER}},
    r"POST /v1/driver/reports": {"json": {"load": LOAD, "stop": "pickup", "event": "arrived"}},
    r"POST /v1/driver/undo": {"json": {"revision": 2}},
}


def fill(fleet):
    link = fleet.api.post("/v1/driver-links", json={"driver": DRIVER}).raise_for_status().json()
    fleet.keys["driver"] = link["token"]
    return {"/v1/driver-links": link["id"]}
