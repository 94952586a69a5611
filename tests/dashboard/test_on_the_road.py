"""What the page says of trucks under way, in a real browser."""

import re
from datetime import datetime

from playwright.sync_api import expect

from tests.dashboard.small_fleet import alert, confirm, details, dialog, figure, load, press, report, set_clock

HOURS_OF_SLACK = re.compile(r"Committed.*\d h.* of slack")


def test_a_delay_eats_a_stops_slack_and_ending_it_is_a_recovery(page, sign_in, small_fleet):
    # It is 05:00. Truck 2 must drive from Sacramento to a pickup in Reno that is open from 08:00 to 14:00.
    small_fleet.api.put("/v1/loads/L5", json=load("L5", "reno", "sacramento", 14)).raise_for_status()
    small_fleet.api.post("/v1/loads/L5/assign", json={"driver": "T2"}).raise_for_status()
    drive = next(route for route in small_fleet.planned()["routes"] if route["driver"] == "T2")["activities"][0]
    driving_min = (datetime.fromisoformat(drive["end"]) - datetime.fromisoformat(drive["start"])).seconds // 60
    sign_in(small_fleet, "dispatch", "#driver=T2")
    pickup = details(page).get_by_label("Itinerary").get_by_role("listitem").first
    expect(pickup).to_contain_text(HOURS_OF_SLACK)

    press(details(page), "Delay")
    dialog(page).get_by_label("Minutes").fill(str(9 * 60 - driving_min - 10))
    confirm(page, "Delay")
    expect(pickup).to_contain_text(re.compile(r"At risk.*PST\d+ min of slack"))
    expect(alert(page, "At risk").get_by_role("button", name="Move")).to_be_visible()

    press(details(page), "End the delay")
    expect(pickup).to_contain_text(HOURS_OF_SLACK)
    expect(details(page).get_by_label("History")).to_contain_text("Truck 2 is no longer delayed")
    expect(page.get_by_role("log")).to_contain_text("Load L5 is no longer late or at risk")


def test_detention_is_flagged_and_a_silent_truck_is_shown_as_an_estimate(page, sign_in, small_fleet):
    small_fleet.api.post("/v1/loads/L1/accept").raise_for_status()
    set_clock(small_fleet, "2030-01-14T10:30:00-08:00")
    sign_in(small_fleet, "dispatch", "#driver=T1")
    report(page, "Arrived", "2030-01-14T08:00")
    press(alert(page, "Detention"), "Departed")
    confirm(page, "Record")
    expect(alert(page, "Detention")).to_have_count(0)

    set_clock(small_fleet, "2030-01-14T14:00:00-08:00")
    now = details(page).get_by_label("Now")
    expect(now).to_contain_text(re.compile("Estimated.*Heard from 3 h 30 min ago"))
    expect(now).to_contain_text(re.compile(r"\d+ mi (NE of Reno|SW of Boise)"))
    press(alert(page, "No check call"), "Check call")
    dialog(page).get_by_label("Where").fill("Miami, FL")
    press(dialog(page), "Record")
    expect(dialog(page)).to_contain_text("That seems impossible")
    dialog(page).get_by_label("Where").fill("Winnemucca, NV")
    confirm(page, "Record")
    expect(now).to_contain_text("Winnemucca")
    expect(now).not_to_contain_text("Estimated")


def test_a_weak_bound_is_shown_as_not_yet_proven(page, sign_in, small_fleet):
    def weaken(route):
        board = route.fetch().json()
        summary = board["plan"]["summary"]
        board["plan"] |= {"proven": False, "summary": summary | {"gap": 0.88, "lower_bound": 0.12 * summary["cost"]}}
        route.fulfill(json=board)

    page.route("**/v1/board*", weaken)  # the solver proves a fleet this small at once
    sign_in(small_fleet)
    expect(figure(page, "Proven gap")).to_contain_text("Not yet proven")
    expect(figure(page, "Proven gap")).not_to_contain_text("88")
    page.unroute_all(behavior="ignoreErrors")


def test_a_driver_who_is_left_away_from_home_is_sent_there(page, sign_in, small_fleet):
    small_fleet.api.patch("/v1/drivers/T2", json={"home": "boise", "capabilities": ["lowboy"]}).raise_for_status()
    sign_in(small_fleet, "dispatch", "#driver=T2")
    press(alert(page, "Away from home"), "Send home")
    expect(details(page).get_by_label("Itinerary")).to_contain_text("Home in Boise, ID")
