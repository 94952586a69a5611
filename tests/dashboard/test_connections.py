"""Connections set up from the page, in a real browser."""

from playwright.sync_api import expect

from tests.dashboard.small_fleet import alert, confirm, details, dialog, listed, press, show
from tests.eld.vendors import TOKEN, Cab
from tests.x12.shipper import envelope, load_tender, replies

CONNECTIONS = "#area=admin&section=connections"


def test_edi_is_set_up_and_one_tender_is_accepted_and_one_declined(page, sign_in, small_fleet):
    sign_in(small_fleet, place=CONNECTIONS)
    card = page.get_by_role("region", name="EDI")
    press(card, "Set up")
    dialog(page).get_by_label("Your SCAC").fill("haul")
    confirm(page, "Save")
    press(card, "Upload a file")
    tenders = envelope(load_tender("S1"), load_tender("S2")).encode()
    dialog(page).get_by_label("X12 file").set_input_files(
        {"name": "a.edi", "mimeType": "text/plain", "buffer": tenders}
    )
    confirm(page, "Upload")
    expect(card.get_by_role("table")).to_contain_text("Receipt (997)")

    press(page, "Board")
    press(alert(page, "tenders S1"), "Accept")
    expect(dialog(page)).to_contain_text("the margin is")
    confirm(page, "Accept the tender")
    expect(page.locator(".toast").filter(has_text="S1 is accepted")).to_have_text("S1 is accepted.")  # and has no Undo
    press(alert(page, "tenders S2"), "Decline")
    dialog(page).get_by_label("Reason").fill("No truck")
    confirm(page, "Decline the tender")
    expect(alert(page, "tenders")).to_have_count(0)
    expect(listed(page, "Loads").filter(has_text="Plant (Sparks, NV")).to_have_count(1)
    assert [reply[0] for reply in replies(small_fleet, "990")] == ["B1*HAUL*S1*20300114*A", "B1*HAUL*S2*20300114*D"]


def test_an_eld_feed_says_that_its_token_is_bad_and_then_places_a_matched_driver(
    page, sign_in, small_fleet, eld_vendors
):
    def give_token(button, token):
        press(card, button)
        dialog(page).get_by_label("API token").fill(token)
        confirm(page, "Save")

    eld_vendors.cabs = [cab := Cab(71, "New Hire", "on_duty", seconds_left=(7200, 14_400, 7200, 90_000))]
    eld_vendors.drive(cab, "2030-01-14T12:59:00Z", 38.58, -121.49, 0)
    sign_in(small_fleet, place=CONNECTIONS)
    card = page.get_by_role("region", name="Samsara")
    give_token("Set up", "not-the-token")
    expect(card.get_by_role("alert")).to_contain_text("token")
    give_token("Edit", TOKEN)
    press(card.get_by_role("row", name="New Hire"), "Match")
    dialog(page).get_by_label("Driver").select_option("T2")
    confirm(page, "Save")
    expect(card).to_contain_text("Matched1 driver")
    assert TOKEN not in page.content()
    press(card, "Delete")
    confirm(page, "Delete the connection")

    press(page, "Board")
    show(page, "Drivers", "Truck 2")
    expect(details(page).get_by_label("Hours in use")).to_contain_text("Driving left2:00")
