"""A fleet whose best plan is plain to see, and the parts of the page that tests look at.

Truck 1 hauls L1 from its home in Reno to Boise, and L2 back. Truck 2 starts in Sacramento, 130 miles from Reno,
so it could haul the same for more, and stays idle. Truck 3 is the only reefer and hauls L3. Nobody has a tanker.
Every mile costs 2.
"""

from playwright.sync_api import expect

CLOCK = "2030-01-14T05:00:00-08:00"


def load(id, origin, destination, day, requires="van", **more):
    def stop(location, last_day):
        window = [f"2030-01-{day}T08:00:00-08:00", f"2030-01-{last_day}T14:00:00-08:00"]
        return {"location": location, "windows": [window], "service_min": 60}

    stops = {"pickup": stop(origin, day), "delivery": stop(destination, day + 1)}
    return {"id": id, **stops, "requires": [requires], "revenue": 1200, **more}


def truck(number, start, trailer):
    return {
        "id": f"T{number}",
        "name": f"Truck {number}",
        "start": start,
        "available_from": CLOCK,
        "available_until": "2030-01-19T18:00:00-08:00",
        "capabilities": [trailer],
        "hours": {"rules": "us_70_8"},
        "costs": {"per_distance": 2},
    }


FLEET = {
    "locations": [
        {"id": "reno", "name": "Reno, NV", "lat": 39.53, "lon": -119.81},
        {"id": "boise", "name": "Boise, ID", "lat": 43.62, "lon": -116.2},
        {"id": "sacramento", "name": "Sacramento, CA", "lat": 38.58, "lon": -121.49},
    ],
    "drivers": [truck(1, "reno", "van"), truck(2, "sacramento", "van"), truck(3, "sacramento", "reefer")],
    "loads": [
        load("L1", "reno", "boise", 14),
        load("L2", "boise", "reno", 15),
        load("L3", "sacramento", "reno", 14, "reefer"),
        load("L4", "reno", "sacramento", 14, "tanker"),
    ],
}


def details(page):
    return page.get_by_role("complementary", name="Details")


def dialog(page):
    return page.get_by_role("dialog")


def figure(page, label):
    return page.locator(".metric").filter(has_text=label)


def listed(page, tab):
    page.get_by_role("tab", name=tab).click()
    return page.get_by_role("tabpanel").locator(".item")


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def confirm(page, name):
    press(dialog(page), name)
    expect(dialog(page)).to_be_hidden()


def caught_up(page, fleet):
    """Wait until the page shows the plan that reflects every write so far."""
    plan = fleet.planned()
    expect(figure(page, "Plan cost")).to_contain_text(f"${plan['summary']['cost']:,.0f}")
    expect(figure(page, "Plan up to date")).to_be_visible()
    return plan


def stored(fleet, id):
    return fleet.api.get(f"/v1/loads/{id}").json()


def holder(fleet, id):
    return next((unit["driver"] for unit in stored(fleet, id)["units"]), None)


def choose(page, item):
    """Press an item of the selection's menu."""
    details(page).get_by_role("button", name="More for this").click()
    press(details(page), item)


def fill(scope, values):
    for label, value in values.items():
        scope.get_by_label(label).fill(value)


def report(page, event, at=None):
    """Report the selection's next stop."""
    press(details(page).get_by_label("Next stop"), event)
    if at:
        dialog(page).get_by_label("Local time").fill(at)
    confirm(page, "Record")


def set_clock(fleet, at):
    fleet.api.patch("/v1/settings", json={"clock": {"at": at}}).raise_for_status()


def show(page, tab, name):
    listed(page, tab).filter(has=page.get_by_text(name, exact=True)).click()
    expect(details(page).get_by_role("heading", level=2)).to_have_text(name)


def alert(page, badge):
    page.get_by_role("tab", name="Attention").click()
    return page.get_by_role("list", name="Needs attention").get_by_role("listitem").filter(has_text=badge)
