"""Taking back, correcting and moving, in a real browser."""

from playwright.sync_api import expect

from tests.dashboard.small_fleet import choose, confirm, details, dialog, holder, press, report, set_clock, stored


def test_a_double_click_reports_nothing_and_a_report_is_corrected_then_undone(page, sign_in, small_fleet):
    def calls():
        return stored(small_fleet, "L3")["units"][0]["calls"]

    small_fleet.api.post("/v1/loads/L3/accept").raise_for_status()
    set_clock(small_fleet, "2030-01-14T09:00:00-08:00")
    sign_in(small_fleet, "dispatch", "#load=L3")
    details(page).get_by_role("button", name="Departed").dblclick()
    dialog(page).get_by_role("button", name="Record").dispatch_event("click", {"detail": 2})
    confirm(page, "Close")
    assert calls() == []

    report(page, "Arrived")
    press(details(page), "Correct the pickup's times")
    dialog(page).get_by_label("Arrived").fill("2030-01-14T08:15")
    confirm(page, "Correct")
    expect(details(page).get_by_label("History")).to_contain_text("Mon 14, 09:00 PST → Mon 14, 08:15 PST")
    assert calls()[0]["arrived_at"] == "2030-01-14T16:15:00Z"
    press(page.locator(".toast").filter(has_text="corrected"), "Undo")
    expect(details(page).get_by_label("Committed to")).to_contain_text("Arrived Mon 14, 09:00 PST")


def test_a_reserved_load_is_moved_in_one_step_after_seeing_who_else_could_take_it(page, sign_in, small_fleet):
    sign_in(small_fleet, place="#load=L2")
    press(details(page), "Reserve")
    expect(details(page).locator("header")).to_contain_text("Reserved")
    assert (holder(small_fleet, "L1"), stored(small_fleet, "L2")["units"][0]["reserved"]) == (None, True)

    press(details(page), "Move")
    expect(dialog(page).get_by_role("radio")).to_have_count(1)  # the third truck is a reefer
    assert holder(small_fleet, "L2") == "T1"
    dialog(page).get_by_label("Reason").fill("Asked for it")
    confirm(page, "Move")
    assert holder(small_fleet, "L2") == "T2"


def test_a_load_is_relayed_at_a_town(page, sign_in, small_fleet):
    small_fleet.api.post("/v1/loads/L1/accept").raise_for_status()
    set_clock(small_fleet, "2030-01-14T09:00:00-08:00")
    sign_in(small_fleet, place="#load=L1")
    report(page, "Departed")
    press(details(page), "Hand over")
    dialog(page).get_by_label("Yard").fill("Lovelock, NV")
    dialog(page).get_by_label("Reason").fill("Home time")
    expect(dialog(page)).to_contain_text("Ready at Lovelock, NV")
    confirm(page, "Hand over")
    expect(details(page).locator("header")).to_contain_text("Lovelock, NV → Boise, ID")
    assert (holder(small_fleet, "L1~leg1"), holder(small_fleet, "L1")) == ("T1", "T2")


def test_a_declined_load_is_found_among_the_past_ones_and_reinstated(page, sign_in, small_fleet):
    sign_in(small_fleet, place="#load=L4")
    choose(page, "Decline load")
    confirm(page, "Decline the load")
    press(details(page), "Close the details")
    press(page, "Past loads")
    press(page.get_by_role("row", name="Declined"), "L4")
    press(details(page), "Reinstate")
    dialog(page).get_by_label("Reason").fill("Found a tanker")
    confirm(page, "Reinstate")
    expect(page.get_by_text("No load has been finished yet.")).to_be_visible()
    assert stored(small_fleet, "L4")["status"] == "available"
