"""Takes the pictures in docs/images: `python -m tests.dashboard.screenshots`. The fleet is a generated one."""

import random
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from haulplan.samples import generate
from tests.dashboard.browser import build_assets, find_chromium, type_key
from tests.dashboard.small_fleet import caught_up, confirm, details, dialog, press, set_clock
from tests.stack import ROOT, Stack, eventually, running_servers

IMAGES = ROOT / "docs" / "images"
START = datetime(2030, 1, 14, 6, tzinfo=UTC)
NOW = START + timedelta(days=3, hours=10)
CUSTOMERS = ["Example Foods", "Sample Paper", "Test Steel", "Demo Retail"]
SHEET = 'Driver,Location,Drive Hours,Truck Type\nT1,"Reno, NV",10:30,Van\nT2,"Elko, NV",2:15,Reefer\n'


def work_three_days(fleet):
    """Accept what begins before tomorrow, and report the stops so far. Docks run over a little."""

    def post(route, body):
        fleet.api.post(f"/v1/{route}", json=body).raise_for_status()

    draw, problem = random.Random(1), generate(loads=150, seed=1, start=START).document()
    for load in problem["loads"]:
        load |= {"customer": draw.choice(CUSTOMERS), "references": {"PO": str(draw.randrange(40_000, 50_000))}}
    for place in problem["locations"]:
        place |= {"address": f"{draw.randrange(1, 900)} Example Road", "phone": f"555-01{draw.randrange(100):02}"}
    settings = {"clock": {"at": START.isoformat()}, "timezone": "America/Chicago", "schedule": None}
    fleet.api.patch("/v1/settings", json=settings).raise_for_status()
    post("batch", problem)
    plan, reports = fleet.planned(), []
    for route in plan["routes"]:
        stops = [each for each in route["activities"] if each["type"] in ("pickup", "delivery")]
        begun = [each for each in stops if datetime.fromisoformat(each["start"]) < NOW + timedelta(hours=12)]
        for load in dict.fromkeys(each["load"] for each in begun):
            post(f"loads/{load}/assign", {"driver": route["driver"]})
        for stop in begun:
            left = datetime.fromisoformat(stop["end"]) + timedelta(minutes=draw.expovariate(1 / 4))
            if left < NOW:
                reports += [(stop, "arrived", stop["start"]), (stop, "departed", left.isoformat())]
    for left_out in plan["unassigned"]:
        price = round(0.9 * next(load["revenue"] for load in problem["loads"] if load["id"] == left_out["load"]))
        post(f"loads/{left_out['load']}/broker", {"carrier": "Example Carriers", "price": price})
    set_clock(fleet, NOW.isoformat())
    for stop, event, at in reports:
        post(f"loads/{stop['load']}/reports", {"stop": stop["type"], "event": event, "at": at})
    fleet.planned()
    standings = [each for each in fleet.api.get("/v1/standings").json()["items"] if each["estimated"]]
    for each in standings[2:]:
        position = {"lat": each["lat"], "lon": each["lon"], "duty": each["duty"]}
        clocks = {name: left for name, left in each["hours"].items() if name.endswith("_left_min")}
        post(f"drivers/{each['truck']}/reports", {"at": NOW.isoformat(), "clocks": clocks, **position})


def busiest_loaded_driver(fleet):
    aboard = fleet.api.get("/v1/loads", params={"status": "picked_up"}).json()["items"]
    loaded = {load["units"][0]["driver"] for load in aboard}
    routes = [route for route in fleet.planned()["routes"] if route["driver"] in loaded]
    return max(routes, key=lambda route: len(route["activities"]))["driver"]


def take(browser, fleet, folder):
    def save(subject, name):
        expect(page.locator(".spinner")).to_have_count(0)
        subject.screenshot(path=folder / f"{name}.png")

    fleet.api.post("/v1/optimizations", json={"time_limit_s": 40}).raise_for_status()
    eventually(lambda: fleet.api.get("/v1/status").json()["optimization_id"] is None, 600, 0.5)
    driver = busiest_loaded_driver(fleet)
    page = browser.new_page(viewport={"width": 1440, "height": 900}, locale="en-US")
    page.set_default_timeout(120_000)
    page.goto(f"{fleet.url}/#driver={driver}&tab=loads")
    type_key(page, fleet.keys["manage"])
    caught_up(page, fleet)
    expect(details(page).get_by_label("Hours in use")).to_be_visible()
    save(page, "dashboard")

    details(page).get_by_label("Next stop").locator(".link").click()
    press(details(page).get_by_label("Committed to"), "Hand over")
    expect(dialog(page)).to_contain_text("Ready at")
    save(dialog(page), "handover")
    confirm(page, "Close")

    press(page, "Import")
    sheet = {"name": "drivers.csv", "mimeType": "text/csv", "buffer": SHEET.encode()}
    dialog(page).get_by_label("Drop files here").set_input_files(sheet)
    dialog(page).get_by_role("radio", name="used").check()
    expect(dialog(page).get_by_role("list", name="Guesses")).to_contain_text("leaves")
    save(dialog(page), "import")
    confirm(page, "Close")

    press(page, "Results")
    expect(page.get_by_label("Totals")).to_be_visible()
    save(page, "results")

    phone = browser.new_page(viewport={"width": 390, "height": 500}, locale="en-US", is_mobile=True)
    phone.goto(fleet.url + fleet.api.post("/v1/driver-links", json={"driver": driver}).json()["path"])
    expect(phone.get_by_role("button", name="Arrived")).to_be_visible()
    save(phone, "driver-link")


def main():
    build_assets()
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as folder, running_servers(Path(folder)) as servers, Stack(servers) as stack:
        fleet = stack.new_fleet()
        work_three_days(fleet)
        with sync_playwright() as playwright:
            take(playwright.chromium.launch(executable_path=find_chromium(playwright)), fleet, IMAGES)


if __name__ == "__main__":
    main()
