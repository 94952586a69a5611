"""Two days of a small carrier, from an empty fleet, without leaving the page."""

import csv
import re

from playwright.sync_api import expect

from tests.dashboard.small_fleet import alert, choose, confirm, details, dialog, figure, fill, press, report, show

DRIVERS = """Driver,Name,Current Location,Available,Equipment
T1,Driver One,"Reno, NV",2030-01-14 05:00,van
T2,Driver Two,"Elko, NV",2030-01-14 05:00,van
T3,Driver Three,"Sacramento, CA",2030-01-14 05:00,flatbed
"""
LOADS = """Load,Customer,PO,Origin,Destination,Pickup From,Pickup To,Delivery From,Delivery To,Equipment,Revenue
L1,Acme,4471,"Reno, NV","Boise, ID",2030-01-14 08:00,2030-01-14 10:00,2030-01-15 09:00,2030-01-15 15:00,van,1500
L2,Birch,88,"Sacramento, CA","Reno, NV",2030-01-14 08:00,2030-01-14 10:00,2030-01-14 12:00,2030-01-14 15:00,flatbed,700
L3,Acme,4472,"Reno, NV","Elko, NV",2030-01-15 08:00,2030-01-15 10:00,2030-01-15 14:00,2030-01-15 20:00,tanker,900
"""


def set_clock(page, at):
    press(page, "Account")
    press(page, "Set the fleet's clock")
    dialog(page).get_by_label("Time in").fill(at)
    confirm(page, "Set the clock")


def start_the_fleet(page):
    press(page, "Admin")
    page.get_by_label("Time zone").fill("America/Los_Angeles")
    press(page, "Save")
    expect(page.get_by_text("The settings are saved.")).to_be_visible()
    set_clock(page, "2030-01-14T05:00")
    press(page, "Board")
    sheets = {"drivers.csv": DRIVERS, "loads.csv": LOADS}
    files = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in sheets.items()]
    page.get_by_label("Drop files here").set_input_files(files)
    confirm(page, "Import")
    expect(figure(page, "Loads covered")).to_contain_text("2 of 3")
    for name, load in [("Driver One", "L1"), ("Driver Three", "L2")]:
        show(page, "Drivers", name)
        press(details(page), "Accept tour")
        expect(page.get_by_text(f"{load} committed to {name}.")).to_be_visible()


def open_the_link(page, phone):
    choose(page, "Driver's link")
    press(dialog(page), "Make a link")
    phone.goto(dialog(page).get_by_label("Driver's link").input_value())
    confirm(page, "Close")
    expect(phone.get_by_label("Stops").get_by_role("heading")).to_have_text(["Sacramento, CA", "Reno, NV"])
    expect(phone.locator("body")).to_contain_text("PO 88")
    expect(phone.locator("body")).not_to_contain_text(re.compile(r"\$|700|Driver One|L1"))


def tap(phone, button, answer):
    press(phone, button)
    expect(phone.get_by_role("status")).to_contain_text(answer)


def deliver_by_mistake_and_undo(page):
    press(details(page).get_by_label("Next stop"), "Departed")
    press(dialog(page), "Record")
    expect(dialog(page)).to_contain_text("That seems impossible")
    confirm(page, "Record anyway")
    expect(details(page).locator("header")).to_contain_text("Delivered")

    history = details(page).get_by_label("History").get_by_role("listitem")
    press(history.filter(has_text="Load L1 delivered"), "Undo this")
    dialog(page).get_by_label("Reason").fill("Wrong load")
    confirm(page, "Undo")
    expect(details(page).locator("header")).to_contain_text("Picked up")
    expect(history.filter(has_text="Wrong load")).to_contain_text("delivered")
    expect(history.filter(has_text="Load L1 delivered")).to_contain_text("undone")


def break_down_and_be_rescued(page):
    press(alert(page, "No check call").filter(has_text="Driver One"), "Check call")
    fill(dialog(page), {"Where": "Winnemucca, NV", "Driving left": "7:30", "Shift left": "9", "Cycle left": "60"})
    dialog(page).get_by_label("Duty status").select_option("On duty")
    confirm(page, "Record")
    show(page, "Drivers", "Driver One")
    expect(details(page).get_by_label("Now")).to_contain_text("Winnemucca")
    expect(details(page).get_by_label("Hours in use")).to_contain_text("Driving left7:30")
    expect(details(page).get_by_label("Hours in use")).to_contain_text("reported just now")

    choose(page, "Take out of service")
    dialog(page).get_by_label("Reason").fill("Turbo failed")
    confirm(page, "Take out of service")
    press(alert(page, "Stranded"), "Hand over")
    expect(dialog(page).get_by_role("radio", name="Driver Two")).to_be_checked()
    expect(dialog(page).get_by_role("radio", name="Driver Three")).to_have_count(0)  # a flatbed cannot take it
    dialog(page).get_by_label("Reason").fill("Rescue")
    confirm(page, "Hand over")
    show(page, "Loads", "L1")
    expect(details(page).get_by_label("Committed to")).to_contain_text("Driver Two")


def read_the_results(page):
    press(page, "Results")
    totals = page.get_by_label("Totals")
    expect(figure(totals, "Delivered").first).to_contain_text("Delivered2")
    expect(figure(totals, "On time")).to_contain_text("100%4 of 4 stops")
    expect(figure(totals, "Revenue a truck")).to_contain_text("$2,200 on 3 trucks")
    expect(figure(totals, "Brokered")).to_contain_text("Cost $750, revenue $900")
    expect(figure(totals, "Detention")).to_contain_text("Detention1 h")  # three hours at Boise, two of them free
    expect(page.get_by_label("Tue 15: On time 100%")).to_be_visible()
    press(page, "By customer")
    expect(page.get_by_role("row", name="Birch")).to_contain_text("$700")

    press(page, "Export results")
    with page.expect_download() as saved:
        press(page, "CSV of customers")
    rows = csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines())
    assert {row["Customer"]: float(row["Revenue"]) for row in rows} == {"Acme": 1500, "Birch": 700}

    press(page, "Past loads")
    page.get_by_label("Find a past load").fill("4472")
    expect(page.get_by_role("table", name="Past loads").locator("tbody tr")).to_have_text([re.compile("L3.*Tank Line")])


def test_two_days_from_an_empty_fleet(page, phone, sign_in, live_fleet):
    sign_in(live_fleet)
    start_the_fleet(page)
    open_the_link(page, phone)

    set_clock(page, "2030-01-14T08:00")
    tap(phone, "Arrived", "arrived at Sacramento")
    set_clock(page, "2030-01-14T09:00")
    tap(phone, "Departed", "left Sacramento")
    show(page, "Loads", "L1")
    report(page, "Arrived", "2030-01-14T08:00")
    report(page, "Departed")
    deliver_by_mistake_and_undo(page)

    set_clock(page, "2030-01-14T12:30")
    tap(phone, "Arrived", "arrived at Reno")
    break_down_and_be_rescued(page)
    press(alert(page, "Uncovered"), "Broker")
    fill(dialog(page), {"Carrier": "Tank Line", "Price": "750"})
    confirm(page, "Broker the load")
    expect(figure(page, "Loads covered")).to_contain_text("2 of 2")
    set_clock(page, "2030-01-14T13:30")
    tap(phone, "Departed", "left Reno")
    expect(phone.get_by_text("You have no stops now")).to_be_visible()

    set_clock(page, "2030-01-15T12:00")
    report(page, "Departed", "2030-01-14T16:30")
    report(page, "Arrived", "2030-01-15T10:00")
    report(page, "Departed", "2030-01-15T13:00")  # Boise is an hour ahead of the fleet
    read_the_results(page)

    press(page, "Board")
    show(page, "Drivers", "Driver Three")
    choose(page, "Driver's link")
    press(dialog(page), "Revoke")
    expect(dialog(page)).not_to_contain_text("Works until")
    phone.reload()
    expect(phone.get_by_text("This link has expired or was revoked")).to_be_visible()
