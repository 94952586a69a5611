"""A carrier's own rules, typed into the forms and read back from the details."""

from playwright.sync_api import expect

from tests.dashboard.small_fleet import confirm, details, dialog, fill, listed, press, stored


def test_a_loads_customer_preferences_and_lateness_are_entered_shown_searched_and_cleared(page, sign_in, small_fleet):
    before = stored(small_fleet, "L1")
    sign_in(small_fleet, "dispatch", "#load=L1")
    press(details(page), "Edit load")
    delivery = dialog(page).get_by_role("group", name="Delivery").first
    delivery.get_by_text("May be late").click()
    dialog(page).get_by_text("Who hauls it").click()
    terms = {"Customer": "Acme", "References": "PO: 4471, BOL 88", "Preferred drivers": "Truck 1"}
    terms |= {"Cost of any other": "150", "Excluded drivers": "T2", "Priority": "2", "Longest transit": "30:30"}
    late = {"At most": "90", "Fee": "50"}
    fill(dialog(page), terms)
    fill(delivery, late)
    confirm(page, "Save")
    saved = stored(small_fleet, "L1")
    assert saved == before | {
        "revision": saved["revision"],
        "customer": "Acme",
        "references": {"PO": "4471", "BOL": "88"},
        "preferred_drivers": ["T1"],
        "other_driver_cost": 150,
        "excluded_drivers": ["T2"],
        "priority": 2,
        "max_transit_min": 1830,
        "delivery": before["delivery"] | {"late": {"max_min": 90, "fixed": 50}},
    }
    for text in ("May be 1 h 30 min late, for $50", "Truck 1; any other costs $150 more", "At most 30 h 30 min"):
        expect(details(page)).to_contain_text(text)

    press(details(page), "Edit the place Boise, ID")
    fill(dialog(page), {"Address": "12 Mill Rd", "Phone": "208 555 0100"})
    press(dialog(page), "Add opening hours")
    press(dialog(page), "Sat")
    dialog(page).get_by_label("Work must end").check()
    confirm(page, "Save")
    expect(details(page)).to_contain_text("Mon, Tue, Wed, Thu, Fri, Sat; work must end by closing")
    for words, found in [("acme 4471", 1), ("mill rd", 2), ("", 4)]:
        page.get_by_label("Search").fill(words)
        expect(listed(page, "Loads")).to_have_count(found)

    press(details(page), "Edit load")
    fill(dialog(page), dict.fromkeys(terms, ""))
    fill(delivery, dict.fromkeys(late, ""))
    confirm(page, "Save")
    cleared = stored(small_fleet, "L1")
    assert cleared == before | {"revision": cleared["revision"]}


def test_a_team_with_time_off_a_recap_and_pay_by_the_stop_is_entered_and_shown(page, sign_in, small_fleet):
    sign_in(small_fleet, "dispatch")
    expect(listed(page, "Drivers")).to_have_count(3)
    press(page, "Add driver")
    form = dialog(page)
    form.get_by_role("group", name="Start").get_by_label("Place").fill("Reno, NV")
    form.get_by_text("Recap, team and split sleeper").click()
    form.get_by_label("Recap").fill("8:45, 0, 10")
    form.get_by_label("Cycle left", exact=True).fill("20")
    for box in ("A team of two", "May split"):
        form.get_by_label(box).check()
    form.get_by_label("Rests and time off are paid").uncheck()
    fill(form, {"Driver id": "T4", "Co-driver's cycle left": "50", "Per stop": "25", "Share of revenue": "7"})
    fill(form, {"Longest deadhead": "150", "Most weight": "44000", "Avoids": "US/NY, CA"})
    press(form, "Every week")
    press(form, "Once")
    fill(form, {"From, in": "2030-01-16T08:00", "To, in": "2030-01-16T18:00"})
    form.get_by_label("Spent at").last.fill("")
    confirm(page, "Add driver")

    driver = small_fleet.api.get("/v1/drivers/T4").json()
    assert driver["time_off"] == [
        {"from": "fri 18:00", "to": "mon 06:00", "location": "reno", "timezone": "America/Los_Angeles"},
        {"from": "2030-01-16T16:00:00Z", "to": "2030-01-17T02:00:00Z"},
    ]
    assert driver["costs"] == {"per_distance": 1.8, "per_stop": 25, "revenue_share": 0.07, "rests_paid": False}
    assert (driver["max_deadhead"], driver["avoids"], driver["capacity"]) == (150, ["US/NY", "CA"], {"weight": 44_000})
    recap = [{"at": f"2030-01-{day}T08:00:00Z", "minutes": back} for day, back in [(15, 525), (16, 0), (17, 600)]]
    options = {"team": True, "split_sleeper": True, "co_driver": {"cycle_left_min": 3000}}
    assert driver["hours"] == {"rules": "us_70_8", "cycle_left_min": 1200, "recap": recap, **options}
    for text in ("Mon 06:00 weekly, in Reno, NV", "7% of revenue, rests unpaid", "8 h 45 min back Tue 15, 00:00 PST"):
        expect(details(page)).to_contain_text(text)

    press(details(page), "Edit driver")
    form.get_by_label("A team of two").uncheck()
    form.get_by_role("button", name="Remove this entry").first.click()
    confirm(page, "Save")
    edited = small_fleet.api.get("/v1/drivers/T4").json()
    assert edited["time_off"] == driver["time_off"][1:]
    assert (edited["hours"].get("team", False), "co_driver" in edited["hours"]) == (False, False)
    assert (edited["hours"]["recap"], edited["costs"]) == (recap, driver["costs"])
