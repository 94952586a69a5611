"""Files in and out, in a real browser."""

import csv

from playwright.sync_api import expect

from tests.dashboard.small_fleet import caught_up, confirm, dialog, figure, press, stored

DRIVERS = 'Driver,Current Location,Available\nT1,"Reno, NV",2021-03-04 06:00\n'
LOADS = """Load,Origin,Destination,Pickup Appt,Zorkmids
A1,"Reno, NV","Boise, ID",2021-03-04 09:00,1250
A2,"Rino, NV","Boise, ID",2021-03-04 09:00,900
"""


def drop(page, files):
    script = """files => {
        const transfer = new DataTransfer();
        for (const [name, text] of Object.entries(files)) transfer.items.add(new File([text], name));
        return transfer;
    }"""
    page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(script, files)})


def test_a_dropped_file_is_previewed_mapped_and_planned(page, sign_in, live_fleet):
    sign_in(live_fleet)
    expect(page.get_by_role("heading", name="Start with the loads you have")).to_be_visible()
    drop(page, {"loads.csv": LOADS, "drivers.csv": DRIVERS})

    mistake = dialog(page).get_by_role("table", name="Mistakes").get_by_role("row").nth(1)
    expect(mistake.get_by_role("cell")).to_contain_text(["loads.csv", "3", "Origin", "Reno, NV"])
    expect(dialog(page).get_by_role("button", name="Import", exact=True)).to_be_disabled()
    dialog(page).get_by_label("Leave out the rows").check()
    sheet = dialog(page).get_by_role("region", name="loads.csv")
    sheet.get_by_text("Column mapping").click()
    sheet.get_by_label("Column Zorkmids").select_option("revenue")
    expect(sheet.get_by_role("table")).to_contain_text("$1,250")
    dialog(page).get_by_label("Name for this mapping").fill("Weekly")
    press(dialog(page), "Save mapping")
    expect(dialog(page)).to_contain_text("Saved as")
    dialog(page).get_by_label("Set the fleet's clock").check()
    assert live_fleet.api.get("/v1/loads").json()["items"] == []

    confirm(page, "Import")
    caught_up(page, live_fleet)
    expect(figure(page, "Loads covered")).to_contain_text("1 of 1")
    expect(page.get_by_text("The fleet's clock is set by hand")).to_contain_text("Mar 3, 2021")
    assert stored(live_fleet, "A1")["revenue"] == 1250
    saved = live_fleet.api.get("/v1/imports/mappings/Weekly").json()
    assert saved["options"] == {"columns": {"loads": {"Zorkmids": "revenue"}}}


def test_an_ambiguous_date_is_asked_about(page, sign_in, live_fleet):
    sign_in(live_fleet, "dispatch")
    text = b'Load,Origin,Destination,Pickup Appt\nA1,"Reno, NV","Boise, ID",03/04/2031 09:00\n'
    page.get_by_label("Drop files here").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": text})
    expect(dialog(page).get_by_role("table", name="Mistakes")).to_contain_text("03/04/2031")
    dialog(page).get_by_role("combobox", name="Dates").first.select_option("dmy")
    confirm(page, "Import")
    assert stored(live_fleet, "A1")["pickup"]["windows"][0][0].startswith("2031-04-03")


def test_the_preview_names_the_loads_that_a_file_cancels(page, sign_in, small_fleet):
    sign_in(small_fleet, "dispatch")
    drop(page, {"loads.csv": "Load,Origin,Destination,Status\nL4,reno,sacramento,Cancelled\n"})
    expect(dialog(page)).to_contain_text("1 load will be cancelled: L4")
    confirm(page, "Import")
    assert stored(small_fleet, "L4")["status"] == "cancelled"


def test_exports_the_plan(page, sign_in, small_fleet):
    sign_in(small_fleet, "read")
    press(page, "Export")
    with page.expect_download() as saved:
        press(page, "Stops as CSV")
    rows = list(csv.reader(saved.value.path().read_text("utf-8-sig").splitlines()))
    assert {"L1", "L2", "L3"} <= {cell for row in rows for cell in row}


def test_clocks_in_doubt_are_asked_about_and_the_answer_can_be_changed(page, sign_in, live_fleet):
    def answer(label):
        question.get_by_role("radio", name=label).check()
        expect(submit).to_be_enabled()

    sign_in(live_fleet, "dispatch")
    drop(page, {"drivers.csv": 'Driver,Location,Available,Drive Hours\nT1,"Reno, NV",2040-03-14 06:00,10:30\n'})
    question = dialog(page).get_by_role("group", name="Drive Hours")
    submit = dialog(page).get_by_role("button", name="Import", exact=True)
    expect(question).to_contain_text("10:30")
    expect(submit).to_be_disabled()
    answer("left")
    answer("used")
    expect(dialog(page).get_by_role("list", name="Guesses")).to_contain_text("10:30 leaves 0:30")
    confirm(page, "Import")
    assert live_fleet.api.get("/v1/drivers/T1").json()["hours"]["drive_left_min"] == 30


def test_a_status_word_that_is_not_understood_is_warned_of_and_explained(page, sign_in, small_fleet):
    sign_in(small_fleet, "dispatch")
    drop(page, {"loads.csv": "Load,Origin,Destination,Status\nL4,reno,sacramento,ZX\n"})
    expect(dialog(page).get_by_role("list", name="Warnings")).to_contain_text("ZX")
    dialog(page).get_by_text("How to read the files").click()
    dialog(page).get_by_label("Your status word").fill("ZX")
    dialog(page).get_by_label("That status word means").select_option("brokered")
    press(dialog(page), "Add the status word")
    expect(dialog(page)).to_contain_text("1 load will be recorded as brokered, and not planned: L4")
    confirm(page, "Import")
    assert stored(small_fleet, "L4")["status"] == "brokered"
