"""A fleet that owns one of everything, for tests that visit every route."""

from dataclasses import dataclass

from tests.stack import eventually

MARK = "acme-only"  # in every id and name of the fleet's
LOAD, DRIVER, YARD, DOCK = (f"{MARK}-{name}" for name in ("load", "driver", "yard", "dock"))
NOW = "2031-03-17T08:00:00Z"
RECORDS = {
    "locations": [{"id": YARD, "lat": 41.88, "lon": -87.63}, {"id": DOCK, "lat": 39.77, "lon": -86.16}],
    "drivers": [{"id": DRIVER, "start": YARD, "available_from": NOW, "costs": {"per_distance": 2}}],
    "loads": [{"id": LOAD, "pickup": {"location": YARD}, "delivery": {"location": DOCK}, "revenue": 900}],
}


@dataclass
class Owned:
    fleet: object
    ids: dict  # by the start of a path

    def id_for(self, path):
        return self.ids[max((start for start in self.ids if path.startswith(start)), key=len)]


def fill(fleet, webhook_url):
    from tests.contract.cases import gathered  # the cases import this module's names

    api = fleet.api
    api.patch("/v1/settings", json={"clock": {"at": NOW}, "schedule": None}).raise_for_status()
    api.post("/v1/batch", json=RECORDS).raise_for_status()
    api.put(f"/v1/imports/mappings/{MARK}", json={}).raise_for_status()
    webhook = api.post("/v1/webhooks", json={"url": f"{webhook_url}&{MARK}", "event_types": ["plan.failed"]})
    job = api.post("/v1/optimizations", json={"time_limit_s": 0.1}).json()["id"]
    theirs = {start: id for add in gathered("fill") for start, id in add(fleet).items()}
    fleet.planned()
    eventually(lambda: api.get(f"/v1/optimizations/{job}").json()["finished_at"])
    ids = {
        "/v1/locations": YARD,
        "/v1/drivers": DRIVER,
        "/v1/loads": LOAD,
        "/v1/plans": 1,
        "/v1/optimizations": job,
        "/v1/webhooks": webhook.raise_for_status().json()["id"],
        "/v1/imports/mappings": MARK,
        "/v1/imports/templates": "loads.csv",
    }
    return Owned(fleet, ids | theirs)
