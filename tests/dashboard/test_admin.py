"""A manager's area, in a real browser."""

from playwright.sync_api import expect

from tests.dashboard.small_fleet import confirm, dialog, fill, press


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
        "default_costs": {"per_distance": 1.95},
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
