"""A manager's area, in a real browser."""

from playwright.sync_api import expect

from tests.dashboard.small_fleet import confirm, dialog, fill, press
from tests.webhooks.receiver import receiving


def test_settings_are_changed_a_group_at_a_time_and_undone(page, sign_in, small_fleet):
    def save():
        press(page, "Save")
        expect(page.get_by_role("button", name="Save")).to_be_disabled()

    before = small_fleet.api.get("/v1/settings").json()
    sign_in(small_fleet, place="#area=admin")
    page.get_by_label("Time zone").fill("Mars/Olympus")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("is not a time zone")
    fill(page, {"Time zone": "America/Boise", "Free time at a stop": "90"})
    save()
    press(page, "Default costs")
    page.get_by_label("On", exact=True).check()
    page.get_by_label("Per mi").fill("1.95")
    page.get_by_role("textbox", name="Per load").fill("50, 25")
    save()
    press(page, "Work rules and tariffs")
    press(page.get_by_role("group", name="Work rules"), "Add")
    fill(page, {"Name": "ours", "Based on": "us_70_8", "Pre trip": "15"})
    save()
    press(page, "Automatic dispatch")
    page.get_by_label("On", exact=True).check()
    page.get_by_label("Least slack").fill("10000")
    save()
    expect(page.get_by_role("row", name="Truck 1")).to_contain_text("Left to a dispatcher")

    after = small_fleet.api.get("/v1/settings").json()
    changed = {name: value for name, value in after.items() if value != before.get(name)}
    assert changed.pop("auto_dispatch")["min_slack_min"] == 10_000
    assert changed == {
        "timezone": "America/Boise",
        "free_dock_min": 90,
        "default_costs": {"per_distance": 1.95, "per_load": [50, 25]},
        "work_rules": [{"id": "ours", "extends": "us_70_8", "pre_trip_min": 15}],
    }
    press(page, "Account")
    press(page, "The fleet's history")
    dialog(page).get_by_role("button", name="Undo this").first.click()
    confirm(page, "Undo")
    expect(page.get_by_label("On", exact=True)).not_to_be_checked()
    assert small_fleet.api.get("/v1/settings").json()["auto_dispatch"] is None


def test_a_colleague_is_invited_and_then_signed_out(page, phone, sign_in, live_fleet):
    sign_in(live_fleet, place="#area=admin&section=keys")
    press(page, "Invite a colleague")
    dialog(page).get_by_label("Name").fill("Night desk")
    press(dialog(page), "Make the link")
    phone.goto(dialog(page).get_by_label("Sign-in link").input_value())
    confirm(page, "Close")
    expect(phone.get_by_role("navigation", name="Areas").get_by_role("button")).to_have_count(3)  # no Admin

    press(page.get_by_role("row", name="Night desk"), "Revoke")
    confirm(page, "Revoke the key")
    expect(page.get_by_role("row", name="Night desk")).to_have_count(0)
    expect(phone.get_by_label("API key")).to_be_visible()


def test_a_webhook_is_added_and_its_deliveries_are_listed(page, sign_in, small_fleet):
    sign_in(small_fleet, place="#area=admin&section=webhooks")
    with receiving() as receiver:
        press(page, "Add a webhook")
        dialog(page).get_by_label("Address").fill(receiver.url)
        dialog(page).get_by_label("Send").select_option("some")
        dialog(page).get_by_label("load.committed").check()
        press(dialog(page), "Save")
        expect(dialog(page).get_by_role("textbox", name="Secret")).not_to_be_empty()
        confirm(page, "Close")
        small_fleet.api.post("/v1/loads/L3/accept").raise_for_status()
        press(page, "Deliveries")
        expect(page.get_by_role("row", name="load.committed")).to_contain_text("Taken (200)")
        press(page, "Delete")
        confirm(page, "Delete the webhook")
    expect(page.get_by_text("No webhooks yet.")).to_be_visible()
