"""A dispatcher's actions in a real browser, each checked in what the service then holds."""

import re
from datetime import UTC, datetime

from playwright.sync_api import expect

from haulplan.samples import generate
from tests.dashboard.small_fleet import (
    caught_up,
    choose,
    confirm,
    details,
    dialog,
    figure,
    holder,
    listed,
    press,
    report,
    set_clock,
    stored,
)


def test_accepts_a_tour_hauls_a_load_and_releases_the_next(page, sign_in, small_fleet):
    sign_in(small_fleet)
    listed(page, "Drivers").filter(has_text="Truck 1").click()
    press(details(page), "Accept tour")
    expect(page.get_by_text("2 loads committed to Truck 1.")).to_be_visible()
    assert [holder(small_fleet, id) for id in ("L1", "L2", "L3")] == ["T1", "T1", None]

    press(details(page).get_by_label("Itinerary").get_by_role("listitem").first, "L1")
    report(page, "Departed")
    expect(details(page).get_by_label("Next stop")).to_contain_text("Next: delivery")
    assert stored(small_fleet, "L1")["status"] == "picked_up"

    listed(page, "Loads").filter(has_text="L2").click()
    press(details(page), "Release")
    dialog(page).get_by_label("Reason").fill("Shipper asked")
    confirm(page, "Release")
    expect(details(page).get_by_label("History")).to_contain_text("Load L2 released: Shipper asked")
    assert holder(small_fleet, "L2") is None


def test_accepting_a_load_says_that_it_takes_the_earlier_one_too(page, sign_in, small_fleet):
    sign_in(small_fleet, "dispatch", "#load=L2")
    press(details(page), "Accept with 1 before it")
    expect(details(page).get_by_label("Committed to")).to_contain_text("Truck 1")
    expect(details(page).get_by_role("button", name="Release")).to_have_count(0)  # that takes a manager
    assert holder(small_fleet, "L1") == holder(small_fleet, "L2") == "T1"


def test_overrides_a_recommendation_after_seeing_the_rule_or_the_cost(page, sign_in, small_fleet):
    sign_in(small_fleet, "dispatch", "#load=L1")
    press(details(page), "Try a driver")
    dialog(page).get_by_label("Driver", exact=True).fill("Truck 3")
    expect(dialog(page).get_by_role("alert")).to_contain_text("van")
    expect(dialog(page).get_by_role("button", name="Confirm")).to_be_disabled()
    confirm(page, "Close")

    options = small_fleet.api.get("/v1/advice/best-drivers", params={"load": "L1"}).json()["options"]
    assert [option["driver"] for option in options] == ["T1", "T2"]
    press(details(page).get_by_label("Best drivers").get_by_role("listitem").filter(has_text="Truck 2"), "Pick")
    expect(dialog(page)).to_contain_text(f"+${options[1]['cost_change']:,.0f} to the fleet's cost")
    assert holder(small_fleet, "L1") is None
    confirm(page, "Confirm")
    expect(details(page).get_by_label("Committed to")).to_contain_text("Truck 2")
    assert holder(small_fleet, "L1") == "T2"


def test_lateness_is_shown_and_can_be_overridden(page, sign_in, small_fleet):
    small_fleet.api.post("/v1/drivers/T2/delay", json={"minutes": 600}).raise_for_status()
    small_fleet.planned()
    sign_in(small_fleet, "dispatch", "#load=L1")
    press(details(page), "Try a driver")
    dialog(page).get_by_label("Placed").select_option("next")
    dialog(page).get_by_label("Driver", exact=True).fill("T2")
    expect(dialog(page).get_by_role("alert")).to_contain_text("late")
    confirm(page, "Assign anyway")
    expect(listed(page, "Attention").first).to_contain_text("L1Late")
    assert holder(small_fleet, "L1") == "T2"


def test_the_timeline_selects_and_a_dragged_load_is_tried_on_another_row(page, sign_in, small_fleet):
    sign_in(small_fleet)
    timeline = page.get_by_label("Timeline of drivers")
    # Rows are 40 px tall under a 38 px axis: Truck 1, Truck 3, then idle Truck 2.
    timeline.click(position={"x": 60, "y": 38 + 60})
    expect(details(page).get_by_role("heading", level=2)).to_have_text("Truck 3")
    expect(listed(page, "Drivers").filter(has_text="Truck 3")).to_have_attribute("aria-current", "true")

    # The first place along Truck 1's row where the tooltip names a recommended load.
    for x in range(170, 600, 10):
        timeline.hover(position={"x": x, "y": 38 + 16})
        if any("L1 · recommended" in tip for tip in page.get_by_role("tooltip").all_text_contents()):
            break
    timeline.drag_to(timeline, source_position={"x": x, "y": 38 + 16}, target_position={"x": x, "y": 38 + 100})
    expect(dialog(page).get_by_role("heading")).to_have_text("Try L1 on a driver")
    expect(dialog(page).get_by_label("Driver", exact=True)).to_have_value("Truck 2")


def test_quotes_adds_edits_and_cancels_a_load(page, sign_in, small_fleet):
    sign_in(small_fleet, "dispatch")
    press(page, "Quote")
    pickup, delivery = (dialog(page).get_by_role("group", name=name) for name in ("Pickup", "Delivery"))
    pickup.get_by_label("Place").fill("Boise, ID")
    pickup.get_by_label("Earliest").fill("2030-01-16T09:00")
    pickup.get_by_label("Latest").fill("2030-01-16T15:00")
    delivery.get_by_label("Place").fill("Elko, NV")  # not one of the fleet's locations
    dialog(page).get_by_label("Revenue").fill("900")
    press(dialog(page), "Get quote")
    expect(dialog(page)).to_contain_text("Adds to the cost")
    assert len(small_fleet.api.get("/v1/loads").json()["items"]) == 4

    dialog(page).get_by_label("Load id").fill("L1")
    press(dialog(page), "Add as a load")
    expect(dialog(page).get_by_role("alert")).to_have_text("There is already a load L1.")
    dialog(page).get_by_label("Load id").fill("N/5")
    confirm(page, "Add as a load")
    # Boise's own time, though the browser is in Tokyo and the trucks are on Pacific time.
    expect(details(page).get_by_label("Stops")).to_contain_text("Window Wed 16, 09:00 – 15:00 MST")  # noqa: RUF001
    added = stored(small_fleet, "N/5")

    press(details(page), "Edit load")
    dialog(page).get_by_label("Revenue").fill("950")
    confirm(page, "Save")
    edited = stored(small_fleet, "N/5")
    assert edited == added | {"revenue": 950, "revision": edited["revision"]}

    choose(page, "Cancel load")
    confirm(page, "Cancel the load")
    expect(details(page)).to_contain_text("Cancelled")
    assert stored(small_fleet, "N/5")["status"] == "cancelled"


def test_an_empty_fleet_is_typed_in_and_a_driver_edited_and_removed(page, sign_in, live_fleet):
    def driver():
        return live_fleet.api.get("/v1/drivers/T1").json()

    def place(group):
        return dialog(page).get_by_role("group", name=group).get_by_label("Place")

    set_clock(live_fleet, "2030-01-14T13:00:00Z")
    sign_in(live_fleet, "dispatch")
    press(page, "Type in a driver")
    dialog(page).get_by_label("Driver id").fill("T1")
    dialog(page).get_by_label("Equipment").fill("van, hazmat")
    place("Start").fill("Reno, NV")
    dialog(page).get_by_label("Home by").fill("2030-01-19T18:00")
    dialog(page).get_by_label("Cycle left").fill("40.5")
    confirm(page, "Add driver")
    added = driver()
    assert (added["available_from"], added["available_until"]) == ("2030-01-14T13:00:00Z", "2030-01-19T18:00:00-08:00")
    assert (added["capabilities"], added["costs"]) == (["van", "hazmat"], {"per_distance": 1.8})
    assert added["hours"] == {"rules": "us_70_8", "cycle_left_min": 2430}

    press(page, "Add a load")
    dialog(page).get_by_label("Load id").fill("L1")
    dialog(page).get_by_label("Equipment").fill("Van")
    place("Pickup").fill("Reno, NV")
    place("Delivery").fill("Boise, ID")
    confirm(page, "Add load")
    expect(details(page).get_by_label("Recommended for")).to_contain_text("T1")

    set_clock(live_fleet, "2030-01-15T13:00:00Z")
    expect(page.get_by_text("The fleet's clock is set by hand")).to_contain_text("Jan 15")
    press(details(page).get_by_label("Recommended for"), "T1")
    press(details(page), "Edit driver")
    place("Start").fill("Boise, ID")
    expect(dialog(page).get_by_label("Cycle left")).to_have_count(0)  # a check call sets it from now on
    confirm(page, "Save")
    # Home stays where it was, and the hour that was typed is now Boise's.
    changes = {"start": "Boise, ID", "home": "Reno, NV", "available_from": "2030-01-14T05:00:00-07:00"}
    changes |= {"revision": driver()["revision"]}
    assert driver() == added | changes

    choose(page, "Remove driver")
    confirm(page, "Remove the driver")
    expect(page.get_by_text("The fleet has no drivers to plan.")).to_be_visible()


def test_an_edit_never_overwrites_one_made_meanwhile(page, sign_in, small_fleet):
    sign_in(small_fleet, place="#load=L1")
    press(details(page), "Edit load")
    dialog(page).get_by_label("Revenue").fill("1")
    small_fleet.api.patch("/v1/loads/L1", json={"revenue": 2000}).raise_for_status()
    expect(details(page)).to_contain_text("$2,000")
    expect(dialog(page).get_by_label("Revenue")).to_have_value("1")
    press(dialog(page), "Save")
    expect(dialog(page).get_by_role("alert")).to_contain_text("changed while you were editing")
    assert stored(small_fleet, "L1")["revenue"] == 2000


def test_a_delay_makes_a_committed_load_late_and_puts_it_first(page, sign_in, small_fleet):
    small_fleet.api.post("/v1/loads/L3/accept").raise_for_status()
    sign_in(small_fleet, place="#driver=T3")
    press(details(page), "Delay")
    dialog(page).get_by_label("Minutes").fill("600")  # from 05:00 to 15:00; the pickup closes at 14:00
    confirm(page, "Delay")
    expect(listed(page, "Attention").first).to_contain_text("L3Late")
    expect(details(page).get_by_label("Itinerary")).to_contain_text(re.compile(r"1 h( \d+ min)? late"))
    press(details(page), "End the delay")
    expect(details(page).get_by_label("Itinerary")).not_to_contain_text("late")


def test_runs_a_full_optimization_and_plots_it(page, sign_in, small_fleet):
    sign_in(small_fleet)
    press(page, "Optimize")
    press(dialog(page), "Start")
    expect(dialog(page)).to_contain_text("Finished. The best plan found is on the board.")
    expect(dialog(page).locator("path.cost")).to_have_attribute("d", re.compile(r"^M[\d. ]+H"))
    confirm(page, "Close")
    assert caught_up(page, small_fleet)["summary"]["gap"] == 0
    expect(figure(page, "Proven gap")).to_contain_text("0.00% the best possible")


def test_stops_a_long_optimization_and_keeps_its_plan(page, sign_in, live_fleet):
    live_fleet.api.post(
        "/v1/batch", json=generate(loads=300, seed=1, start=datetime(2030, 1, 14, tzinfo=UTC)).document()
    )
    live_fleet.planned()
    sign_in(live_fleet)
    press(page, "Optimize")
    dialog(page).get_by_label("Search for up to").select_option("900")
    press(dialog(page), "Start")
    expect(dialog(page).locator("path.cost")).to_have_attribute("d", re.compile("^M"))
    press(dialog(page), "Stop and keep the best")
    expect(dialog(page)).to_contain_text("Stopped. The best plan found is on the board.")
    assert live_fleet.api.get("/v1/optimizations").json()["items"][0]["status"] == "cancelled"
