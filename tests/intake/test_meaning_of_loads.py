"""A load's columns are judged by their cells and neighbours, and what is in doubt is said or asked."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.intake.helpers import answered, attempt, mistakes, point, read, told, window

LANE = '"Reno, NV","Boise, ID"'
RENO, BOISE = (40, -120), (44, -116)


def ends(problem):
    return [(point(problem, each.pickup.location), point(problem, each.delivery.location)) for each in problem.loads]


@pytest.mark.parametrize(
    "sheet",
    [
        f"Driver,Tractor,From,To\nAl,7,{LANE}",
        f"Truck #,Driver Name,Start Location,End Location,Loaded Miles\n7,Al,{LANE},420",
        f"Driver,Unit,Loaded At,Unloaded At,Pay\nAl,7,{LANE},1200",
    ],
)
def test_rows_with_two_ends_are_loads(sheet):
    problem = read(sheet)
    assert (ends(problem), problem.drivers) == ([(RENO, BOISE)], [])


def test_drivers_with_a_start_and_an_end_stay_drivers():
    [driver] = read(f"Driver,Start Location,End Location,Rate\nAl,{LANE},0.6").drivers
    assert (driver.start, driver.home) == ("Reno, NV", "Boise, ID")


def test_mistakes_in_every_row_name_the_kind_that_was_assumed():
    draft, _ = attempt("Driver,Location\nAl,Nowhere\nBo,Elsewhere")
    assert "read as drivers" in draft.advice() and "--skip-bad-rows" not in draft.advice()


@pytest.mark.parametrize(
    "sheet",
    [
        f"7,{LANE},900\n8,{LANE},700",
        "A7,Reno,NV,Boise,ID,Van,Open\nA8,Ogden,UT,Boise,ID,Reefer,Open",
        "Acme,Reno,Boise,Van\nBrix,Denver,Phoenix,Reefer",
    ],
)
def test_a_file_with_no_header_is_called_that(sheet):
    [mistake] = mistakes(sheet)
    assert "no header row" in mistake.message


def test_naming_columns_by_number_keeps_the_first_row():
    columns = {"(column 1)": "id", "(column 2)": "pickup.place", "(column 3)": "delivery.place"}
    assert [load.id for load in read(f"7,{LANE}\n8,{LANE}", columns={"loads": columns}).loads] == ["7", "8"]


@pytest.mark.parametrize("heading", ["Pickup No.", "PU#", "Pickup", "Pickup Ref"])
def test_a_number_of_five_digits_does_not_rescue_a_misspelt_town(heading):
    sheet = f'Load,{heading},Pickup City,Pickup State,Destination\nA,30301,{{}},NV,"Boise, ID"'
    assert ends(read(sheet.format("Reno"))) == [(RENO, BOISE)]
    assert "Reno, NV" in mistakes(sheet.format("Rneo"))[0].message


def test_a_zip_code_far_from_its_town_is_refused():
    [mistake] = mistakes('Load,From City,From State,From Zip,To\nA,Reno,NV,89101,"Boise, ID"')
    assert "Las Vegas" in mistake.message


def test_states_under_any_heading_follow_their_town():
    assert ends(read("Load,From City,Admin,To City,Area Name\nA,Sparks,NV,Nampa,ID")) == [(RENO, (44, -117))]


@pytest.mark.parametrize(
    ("heading", "cell"), [("Currency", "EUR"), ("Tonnes", "12"), ("Weight (kg)", "900"), ("Date", "25.01.2030")]
)
def test_bare_postcodes_in_a_foreign_sheet_need_a_country(heading, cell):
    problem = answered("Germany", f"Load,From Zip,To Zip,{heading}\nA,20095,80331,{cell}")
    assert (ends(problem), problem.distance_unit) == ([((54, 10), (48, 12))], "km")


def test_each_stop_may_name_its_country():
    sheet = "Load,From Zip,From Country,To Zip,To Country\nA,20095,DE,69001,FR\nB,64000,MX,M5V 2T6,Canada"
    assert ends(read(sheet)) == [((54, 10), (46, 5)), ((26, -100), (44, -79))]


@pytest.mark.parametrize(
    "headings", ["ready_from,ready_until", "First Available,Last Available", "Available From,Available To"]
)
def test_a_window_that_names_no_stop_is_the_pickups(headings):
    problem, notes = told(f"id,origin,destination,{headings}\nA,{LANE},2030-03-04 07:00,2030-03-04 15:00")
    assert window(problem.loads[0].pickup) == ["2030-03-04T07:00-08:00", "2030-03-04T15:00-08:00"]
    assert "taken for the pickup's" in notes


@pytest.mark.parametrize(
    ("title", "headings", "cells"),
    [
        ("", "Pickup (ET)", "1/21/2030 12:00"),
        ("", "Pickup Date,Pickup Time CST", "1/21/2030,11:00"),
        ("", "UTC Pickup", "1/21/2030 17:00"),
        ("", "pickupTimeUtc", "1/21/2030 17:00"),
        ("", "Pickup,Delivery,TZ", "1/21/2030 12:00,1/22/2030,Eastern"),
        ("", "Pickup,Delivery,UTC Offset", "1/21/2030 12:00,1/22/2030,-05:00"),
        ("All times are Eastern\n", "Pickup", "1/21/2030 12:00"),
    ],
)
def test_a_zone_holds_wherever_the_sheet_names_it(title, headings, cells):
    problem, notes = told(f"{title}Load,Origin,Destination,{headings}\nA,{LANE},{cells}", early_min=0)
    assert problem.loads[0].pickup.windows[0][0] == datetime(2030, 1, 21, 17, tzinfo=UTC)
    assert "09:00 in America/Los_Angeles" in notes or "all of the row's" in notes


@pytest.mark.parametrize(
    ("typed", "hours"),
    [("after 2pm", (14, None)), ("ready at 9am", (9, None)), ("AM", (0, 12)), ("0800 sharp", (7, 9))],
)
def test_times_as_typed_under_titles(typed, hours):
    sheet = f"Load,From,To,PU Date,PU Time\nWeek of 1/21\nDRY FREIGHT\nMonday\n7,{LANE},1/21/2030,{typed}"
    midnight = datetime(2030, 1, 21, 8, tzinfo=UTC)
    [load] = read(sheet).loads
    assert tuple(time and (time - midnight) / timedelta(hours=1) for time in load.pickup.windows[0]) == hours


@pytest.mark.parametrize(
    ("headings", "cells", "pay", "said"),
    [
        ("Rate,Fuel,Margin", "1000,210,300", 1000, "read as an expense"),
        ("Linehaul,Fuel Cost", "1000,210", 1000, '"Fuel Cost" (210) looks like pay'),
        ("Linehaul,Fuel Surcharge %", "1000,12", 1120, "a percentage"),
        ("Rate,FSC", "1000,12%", 1120, "a percentage"),
        ("RPM,FSC", "2.10,0.40", 1000, "a rate by distance"),
        ("Rate,Rate Basis", "2.5,per mile", 1000, "2.5 makes 1,000.00"),
        ("Rate,UOM", "45,TON", 900, "45 makes 900.00"),
        ("Rate,UOM", "3,CWT", 1200, "3 makes 1,200.00"),
        ("agreed_linehaul_cents", "157500", 1575, "as rate"),
    ],
)
def test_pay_is_worked_out_and_shown(headings, cells, pay, said):
    problem, notes = told(f"Load,From,To,Miles,Lbs,{headings}\nA,{LANE},400,40000,{cells}")
    assert problem.loads[0].revenue == pytest.approx(pay)
    assert said in notes


def test_several_currencies_get_a_warning():
    _, notes = told(f"Load,From,To,Rate,Currency\nA,{LANE},900,USD\nB,{LANE},900,CAD")
    assert "Warning: The loads pay in CAD and USD" in notes


@pytest.mark.parametrize(
    "sheet",
    [
        f"Load,From,To,Weight,Unit\nA,{LANE},20,MT",
        f"Load,From,To,Wt,Weight UOM\nA,{LANE},20000,Kilos",
        '[{"id": "A", "from": "Reno, NV", "to": "Boise, ID", "weight": {"value": 20, "unit": "t"}}]',
    ],
)
def test_a_weights_unit_may_stand_beside_it(sheet):
    assert read(sheet).loads[0].size["weight"] == pytest.approx(44_092, abs=1)


def test_a_weight_with_no_unit_among_kilograms_is_asked():
    sheet = f"Load,From,To,Weight\nA,{LANE},9000 kg\nB,{LANE},20000"
    assert [(each.row, each.option) for each in mistakes(sheet, skip_bad_rows=True)] == [(3, "weight_unit")]
    assert read(sheet, weight_unit="lb").loads[1].size["weight"] == 20_000
    files = f"Load,From,To,Weight\nA,{LANE},20000", 'Truck,Location,Payload (kg)\n7,"Reno, NV",21000'
    assert answered("kilograms", *files).loads[0].size["weight"] == pytest.approx(44_092, abs=1)


def test_a_bare_capacity_in_europe_is_kilograms():
    problem = read('Load,From,To,Kg\nA,"Lyon, France","Lille, France",9000', "Truck,Lat,Lon,Capacity\n7,45.7,4.8,12000")
    assert (problem.loads[0].size, problem.drivers[0].capacity) == ({"weight": 9000}, {"weight": 12_000})


@pytest.mark.parametrize(
    ("weights", "weight", "said"),
    [
        ((9000, 8000, ""), 17_000, "make 17,000"),
        ((9000, 8000, 21_000), 21_000, "the stops disagree"),
        ((9000, 9000, 9000), 9000, "read as the whole load's"),
    ],
)
def test_the_weights_of_several_pickups(weights, weight, said):
    stops = zip(("PU", "PU", "SO"), ("Reno NV", "Elko NV", "Boise ID"), weights, strict=True)
    rows = [f"A,{number},{kind},{town},{size}" for number, (kind, town, size) in enumerate(stops, 1)]
    problem, notes = told("\n".join(["Order,Seq,Action,Location,Lbs", *rows]))
    assert problem.loads[0].size == {"weight": weight}
    assert said in notes


@pytest.mark.parametrize("heading", ["Status", "State", "Progress"])
def test_statuses_decide_what_is_planned_and_by_whom(heading):
    statuses = ["Voided by shipper", "Picked Up", "Dispatched", "POD Received", "Brokered", "Open", "Open", "Hmm"]
    rows = [f"L{number},{LANE},{status},Al Ely" for number, status in enumerate(statuses)]
    drivers = 'Driver ID,Name,Location\nD1,"Ely, Al","Reno, NV"'
    problem, notes = told("\n".join([f"Load,From,To,{heading},Driver", *rows]), drivers)
    assert [load.id for load in problem.loads] == ["L1", "L2", "L5", "L6", "L7"]
    assert (problem.drivers[0].aboard, problem.drivers[0].committed) == (["L1"], ["L2"])
    assert 'planned: "Open" (2)' in notes and 'not understood are planned: "Hmm" (1)' in notes


def test_dates_of_delivery_warn_and_the_advice_works():
    sheet = f"Load,From,To,Pickup,Delivered On\nA,{LANE},1/21/2030,1/22/2030\nB,{LANE},1/21/2030,"
    assert "unless it is mapped to delivered" in told(sheet)[1]
    assert [load.id for load in read(sheet, columns={"loads": {"Delivered On": "delivered"}}).loads] == ["B"]


def test_customer_references_street_and_phone_are_kept():
    problem = read(
        "Load,Customer,PO #,References,Pickup Address,Pickup City,Pickup Contact No,Destination\n"
        'A,Acme,4471,BOL: 90; Seal: 5,"1 Mill Rd, Reno, NV 89501","Reno, NV",775-555-0100,"Boise, ID"'
    )
    [load] = problem.loads
    [dock] = [each for each in problem.locations if each.id == load.pickup.location]
    assert (load.customer, load.references) == ("Acme", {"PO": "4471", "BOL": "90", "Seal": "5"})
    assert (dock.address.partition(",")[0], dock.phone) == ("1 Mill Rd", "775-555-0100")


def test_who_hauls_and_lateness_come_from_columns():
    problem = read(
        "Load,From,To,Delivery,Priority,Excluded Drivers,Preferred Drivers,Other Driver Cost,Max Transit,"
        f"Delivery Max Late,Delivery Late Fee,Delivery Late Fee per Hour\nA,{LANE},1/21/2030,high,Bo,Al,50,20,90,25,10",
        'Driver ID,Name,Location\nD1,Al,"Reno, NV"\nD2,Bo,"Reno, NV"',
        "Location ID,City,State,Opens,Closes,Finish by Closing\nDock,Reno,NV,08:00,17:00,yes",
    )
    [load] = problem.loads
    assert (load.priority, load.excluded_drivers, load.preferred_drivers) == (1, ["D2"], ["D1"])
    assert (load.other_driver_cost, load.max_transit_min, load.pickup.late) == (50, 1200, None)
    assert load.delivery.late.model_dump() == {"max_min": 90, "fixed": 25, "per_hour": 10}
    assert [each.id for each in problem.locations if each.finish_by_closing] == ["Dock"]


def test_a_load_with_no_weight_among_others_gets_a_warning():
    _, notes = told(f"Load,From,To,Lbs\nA,{LANE},9000\nB,{LANE},n/a")
    assert "Warning: f1, row 3: has no weight" in notes and "row 2" not in notes
