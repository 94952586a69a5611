"""A tiny fleet for the service's tests, with round figures: every leg takes a minute a mile.

A --100-- B --100-- C --100-- D        (in a row, due east)
"""

from datetime import UTC, datetime, timedelta

MONDAY = datetime(2030, 1, 7, tzinfo=UTC)
NAMES = "ABCD"
LOCATIONS = [{"id": name, "lat": 40.0, "lon": -90.0 + 1.9 * n} for n, name in enumerate(NAMES)]
MILES = [[100 * abs(a - b) for b in range(4)] for a in range(4)]
MATRIX = {"distances": MILES, "minutes": MILES}


def at(hours):
    return (MONDAY + timedelta(hours=hours)).isoformat().replace("+00:00", "Z")


def driver(id="D1", start="A", **fields):
    costs = {"per_distance": 1}
    return {"id": id, "start": start, "home": None, "available_from": at(0), "costs": costs} | fields


def load(id="L1", lane="AB", pickup=(0, 12), delivery=None, **fields):
    stops = {
        name: {"location": place, "service_min": 30} | ({"windows": [[at(span[0]), at(span[1])]]} if span else {})
        for name, place, span in (("pickup", lane[0], pickup), ("delivery", lane[1], delivery))
    }
    return {"id": id} | stops | fields


def ok(response):
    assert response.is_success, response.text
    return response.json()


def refusal(response, status):
    """The `detail` of an error with this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()["detail"]


def pickups(plan):
    return {
        route["driver"]: [each["load"] for each in route["activities"] if each["type"] == "pickup"]
        for route in plan["routes"]
    }


class Scene:
    """A fleet of the `fleet` fixture, with its clock stopped at hour 0. Its jobs run in this process, when asked."""

    def __init__(self, fleet, drivers=(), loads=(), travel=MATRIX, locations=LOCATIONS, **terms):
        self.fleet, self.api = fleet, fleet.api
        ok(self.api.patch("/v1/settings", json={"clock": {"at": at(0)}, "debounce_s": 0, "replan_limit_s": 1}))
        self.send(locations=locations, travel=travel, drivers=list(drivers), loads=list(loads), **terms)

    def send(self, **parts):
        return ok(self.api.post("/v1/batch", json=parts))

    def get(self, path, **params):
        return ok(self.api.get(f"/v1/{path}", params=params))

    def post(self, path, **body):
        return self.api.post(f"/v1/{path}", json=body)

    def set_clock(self, hours):
        ok(self.api.patch("/v1/settings", json={"clock": {"at": at(hours)}}))

    def report(self, name, stop, event, hours, **more):
        return self.post(f"loads/{name}/reports", stop=stop, event=event, at=at(hours), **more)

    def planned(self, kind):
        """What the optimizer would see, by id."""
        return {each["id"]: each for each in self.get("problem")[kind]}

    def history(self, **params):
        return self.get("events", **params)["items"]

    def plan(self):
        """Run a quick job, and check its plan against the problem that the API shows."""
        from haulplan import check
        from haulplan_worker.quick import plan_fleet

        plan_fleet(self.fleet.id)
        status, plan = self.get("status"), self.get("plans/latest")
        assert (status["failure"], status["planned_revision"]) == (None, status["revision"])
        assert check(self.get("problem"), plan) == []
        return plan
