"""What the page shows, and how it keeps up, in a real browser."""

import re
from urllib.parse import quote

from playwright.sync_api import expect
from sqlalchemy import NullPool, create_engine
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access import keys
from haulplan_app.plumbing.settings import Settings
from tests.dashboard.browser import type_key
from tests.dashboard.small_fleet import CLOCK, FLEET, caught_up, details, dialog, figure, listed, load, press, truck
from tests.stack import eventually

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


def test_the_top_line_and_the_attention_list_tell_the_plan(page, sign_in, small_fleet):
    sign_in(small_fleet)
    plan = caught_up(page, small_fleet)
    summary = plan["summary"]
    expect(figure(page, "Margin")).to_contain_text(f"${3 * 1200 - summary['cost']:,.0f}")
    expect(figure(page, "Empty share")).to_contain_text(f"{1 - summary['load_factor']:.1%}")
    expect(figure(page, "Trucks used")).to_contain_text("2 of 3")
    expect(figure(page, "Loads covered")).to_contain_text("3 of 4")
    expect(listed(page, "Attention")).to_have_count(1)
    expect(listed(page, "Attention")).to_contain_text(plan["unassigned"][0]["reason"])


def test_an_outside_event_arrives_with_its_cause_and_the_user_keeps_their_place(page, sign_in, small_fleet):
    sign_in(small_fleet, place="#load=L1&tab=changes")
    caught_up(page, small_fleet)
    small_fleet.api.put("/v1/loads/L5", json=load("L5", "reno", "sacramento", 15, "reefer")).raise_for_status()

    latest = page.get_by_role("list", name="Changes").locator(".change").first
    expect(latest.get_by_label("Causes")).to_contain_text("Load L5 added")
    expect(latest.get_by_label("Tours")).to_have_text("Truck 3 takes L5")
    expect(figure(page, "Loads covered")).to_contain_text("4 of 5")
    expect(details(page).get_by_role("heading", level=2)).to_have_text("L1")

    page.reload()
    expect(details(page).get_by_role("heading", level=2)).to_have_text("L1")
    expect(page.get_by_role("tab", name="Changes")).to_have_attribute("aria-selected", "true")


def test_says_when_the_connection_is_lost_and_then_catches_up(page, sign_in, small_fleet):
    sign_in(small_fleet)
    expect(listed(page, "Loads")).to_have_count(4)
    page.context.set_offline(True)
    expect(page.get_by_text("Connection lost")).to_be_visible()
    small_fleet.api.delete("/v1/loads/L4").raise_for_status()
    page.context.set_offline(False)
    expect(listed(page, "Loads")).to_have_count(3)
    expect(page.get_by_text("Connection lost")).to_be_hidden()


def test_names_like_html_show_as_text(page, sign_in, small_fleet):
    place = {"id": "odd", "name": MARKUP, "lat": 39.2, "lon": -119.8}
    driver = truck(4, "odd", "lowboy") | {"name": MARKUP}
    batch = {
        "locations": [place],
        "drivers": [driver],
        "loads": [load(MARKUP, "odd", "reno", 14, "lowboy", notes=MARKUP)],
    }
    small_fleet.api.post("/v1/batch", json=batch).raise_for_status()
    small_fleet.planned()
    sign_in(small_fleet, place=f"#load={quote(MARKUP)}")

    expect(details(page).get_by_role("heading", level=2)).to_have_text(MARKUP)
    expect(listed(page, "Loads").filter(has_text=f"{MARKUP} → Reno, NV")).to_have_count(1)
    press(details(page), "Accept")
    expect(page.get_by_text(f"{MARKUP} committed to {MARKUP}.")).to_be_visible()
    page.get_by_role("tab", name="Changes").click()
    expect(page.get_by_role("list", name="Changes")).to_contain_text(f"{MARKUP} takes {MARKUP}")
    assert page.locator("img[src=x]").count() == page.get_by_text("bold", exact=True).count() == 0


def test_search_filters_and_selection_work_from_the_keyboard(page, sign_in, small_fleet):
    sign_in(small_fleet)
    caught_up(page, small_fleet)
    items, heading = page.get_by_role("tabpanel").locator(".item"), details(page).get_by_role("heading", level=2)
    page.keyboard.type("/boise")
    expect(items).to_have_count(2)
    expect(page.get_by_role("region", name="Timeline").get_by_role("heading")).to_have_text("Drivers 1")
    page.keyboard.press("Enter")
    expect(heading).to_have_text("L1")

    press(page, "Clear the filters")
    page.get_by_label("Show").select_option("unassigned")
    expect(items).to_have_text([re.compile("^L4")])
    press(page, "Clear the filters")
    expect(items).to_have_count(4)
    for key in ("t", "ArrowDown"):
        page.keyboard.press(key)
    expect(heading).to_have_text("Truck 3")  # the row under L1's
    page.keyboard.press("Escape")
    expect(details(page)).to_be_hidden()
    page.keyboard.press("?")
    expect(dialog(page)).to_contain_text("Keyboard shortcuts")


def test_a_read_key_sees_no_button_that_it_cannot_use(page, sign_in, small_fleet):
    small_fleet.api.post("/v1/loads/L3/accept").raise_for_status()
    sign_in(small_fleet, "read")
    writes = re.compile(
        "Accept|Add|Remove|Import|Optimize|Edit|Cancel|Delay|Release|Arrived|Undo|Broker|Admin|Pick$|Confirm|Change$|clock"
    )
    for tab, name in [("Drivers", "Truck 1"), ("Loads", "L3"), ("Loads", "L1")]:
        listed(page, tab).filter(has=page.get_by_text(name, exact=True)).click()
        expect(details(page).get_by_role("heading", level=2)).to_have_text(name)
        expect(page.get_by_role("button", name=writes)).to_have_count(0)
    press(details(page), "Compare")
    expect(dialog(page)).to_contain_text("to the fleet's cost")
    expect(page.get_by_role("button", name=writes)).to_have_count(0)


def test_the_link_signs_in_once_and_its_token_reaches_no_log(page, stack, live_fleet):
    engine = create_engine(Settings(database_url=stack.settings["database_url"]).database_url, poolclass=NullPool)
    with Session(engine) as session, session.begin():
        token = keys.create_sign_in(session, keys.create_key(session, live_fleet.id, "owner", "manage")[0].id)
    page.goto(f"{stack.url}/#signin={token}")
    expect(page.get_by_role("heading", name="Start with the loads you have")).to_be_visible()
    assert token not in page.url
    key = page.evaluate("localStorage.getItem('haulplan.key')")

    press(page, "Account")
    press(page, "Sign out")
    expect(page.get_by_label("API key")).to_be_visible()
    page.goto(f"{stack.url}/#signin={token}")
    expect(page.get_by_text("This sign-in link has been used or has expired.")).to_be_visible()
    type_key(page, "not-a-key")
    expect(page.get_by_role("alert")).to_have_text("That key is unknown, expired or revoked.")
    assert token not in stack.logs() and key not in stack.logs()


def test_batches_and_counted_trucks_without_coordinates_are_drawn_and_accepted(page, sign_in, live_fleet):
    travel = {"distances": [[0, 20], [20, 0]], "minutes": [[0, 30], [30, 0]]}
    shift = {"id": "day", "count": 2, "start": "port", "available_from": CLOCK, "max_loads": 2}
    boxes = {"id": "boxes", "quantity": 3, "pickup": {"location": "port"}, "delivery": {"location": "yard"}}
    batch = {"locations": [{"id": "port"}, {"id": "yard"}], "travel": travel, "drivers": [shift], "loads": [boxes]}
    live_fleet.api.post("/v1/batch", json=batch).raise_for_status()
    live_fleet.planned()
    sign_in(live_fleet, place="#load=boxes")
    expect(page.get_by_role("region", name="Map")).to_contain_text("A diagram: these locations have no coordinates")
    press(details(page), "Accept")
    expect(details(page).get_by_label("Committed to")).to_contain_text("day~1")
    caught_up(page, live_fleet)
    expect(figure(page, "Loads covered")).to_contain_text("3 of 3")
    expect(figure(page, "Trucks used")).to_contain_text("2 of 2")
    listed(page, "Drivers").filter(has=page.get_by_text("day", exact=True)).click()
    press(details(page), "Accept tour")
    expect(details(page).get_by_role("heading", level=2)).to_have_text("day~2")


def test_the_theme_follows_the_system_until_one_is_chosen(page, sign_in, live_fleet):
    page.emulate_media(color_scheme="dark")
    sign_in(live_fleet)
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    press(page, "Switch to light")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_the_api_reference_comes_from_the_package(page, stack):
    page.goto(f"{stack.url}/docs")
    expect(page.locator("[data-path='/v1/plans/latest']")).to_be_visible()


def test_a_scrolled_list_and_timeline_stay_on_their_drivers_when_rows_above_go(page, sign_in, live_fleet):
    drivers = [truck(number, "reno", "van") for number in range(60)]
    live_fleet.api.post("/v1/batch", json={"locations": FLEET["locations"], "drivers": drivers}).raise_for_status()
    sign_in(live_fleet, place="#tab=drivers")
    timeline, items = page.get_by_label("Timeline of drivers"), page.locator(".list")
    eventually(lambda: timeline.evaluate("element => element.scrollHeight") >= 60 * 40)
    timeline.evaluate("element => element.scrollTop = 20 * 40")
    items.evaluate("element => element.scrollTop = 20 * 58")
    expect(items.get_by_text("Truck 0", exact=True)).to_have_count(0)

    live_fleet.api.delete("/v1/drivers/T0").raise_for_status()
    expect(timeline).to_have_js_property("scrollTop", 19 * 40)
    expect(items).to_have_js_property("scrollTop", 19 * 58)

    page.get_by_label("Search").fill("Truck 41")
    page.keyboard.press("Enter")
    press(page, "Clear the filters")
    expect(timeline).to_have_js_property("scrollTop", 38 * 40)  # the selection, now row 40, is back in view


def test_a_click_on_the_map_selects_the_truck_there(page, sign_in, live_fleet):
    batch = {"locations": FLEET["locations"], "drivers": [truck(1, "reno", "van"), truck(2, "reno", "van")]}
    live_fleet.api.post("/v1/batch", json=batch).raise_for_status()
    sign_in(live_fleet)
    for name in ("Truck 1", "Truck 2"):
        page.get_by_label("Map of trucks").click()  # the one place with trucks is in the middle
        expect(details(page).get_by_role("heading", level=2)).to_have_text(name)


def test_tiles_are_asked_of_the_server_that_is_set(page, sign_in, small_fleet):
    settings = {"tile_url": f"{small_fleet.url}/tiles/{{z}}/{{x}}/{{y}}.png", "tile_attribution": MARKUP}
    page.route("**/dashboard.json", lambda route: route.fulfill(json=settings))
    with page.expect_request("**/tiles/**") as asked:
        sign_in(small_fleet)
    zoom, column, _ = map(int, re.findall(r"\d+", asked.value.url.split("/tiles/")[1]))
    west = 360 * column / 2**zoom - 180
    assert -150 < west < -121  # the first tile is the view's north-west corner, out at sea from Sacramento
    expect(page.get_by_role("region", name="Map")).to_contain_text(MARKUP)
