"""Made-up rows under the headings, and in the habits, of common TMSs, load boards and ELDs."""

import json

import pytest

from haulplan.intake import read_problem
from tests.intake.helpers import SHEETS, attempt, mistakes, read, window

EXPORTS = {
    "a load board's bulk upload": """\
Pickup Earliest*,Pickup Latest,Equipment*,Private Network Rate,DAT Loadboard Rate,Origin City*,Origin State*,\
Destination City*,Destination State*,Reference ID
1/14/2030,,V,,1800,Joliet,IL,Dallas,TX,""",
    "a load board's search": """\
ID,OriginCity,OriginState,DestinationCity,DestinationState,PickUpDate,DeliveryDate,Equipment,Payment,FuelCost
7,Joliet,IL,Dallas,TX,1/14/30,1/1/0001,V,1800.00,$450""",
    "words run together": """\
ord_hdrnumber,ord_number,origin_cty_nmstct,dest_cty_nmstct,ord_origin_earliestdate,ord_dest_earliestdate,\
ord_dest_latestdate,ord_rate,ord_totalcharge,trl_type1
99,7,"JOLIET,IL/Wil","DALLAS,TX/",2030-01-14 08:00:00.000,1950-01-01 00:00:00.000,2049-12-31 23:59:00.000,2,1800,VAN""",
    "capitals run together": """\
LOADNO,ORIGINCITY,ORIGINSTATE,DESTCITY,DESTSTATE,SHIPDATE,EQUIPTYPE,TOTALREV
7,JOLIET,IL,DALLAS,TX,20300114,53FT_DRY_VAN,1800""",
    "scheduled arrivals": """\
id,ordered_date,equipment_type_id,total_charge,shipper_city_name,shipper_state,shipper_sched_arrive_early,\
shipper_sched_arrive_late,shipper_actual_arrival,consignee_city_name,consignee_state
7,20300110080000-0600,V,1800,JOLIET,IL,20300114080000-0600,,20300115080000-0600,DALLAS,TX""",
    "first pick and last drop": """\
Load ID,Load Number,Picks,First Pick City,First Pick State,First Pick Date,Last Drop City,Last Drop State,\
Income,Load Type
7,A-1,1,Joliet,IL,01/14/2030,Dallas,TX,"$1,800.00",Van w/ Air Ride""",
    "lines of an address, and pieces": """\
Order,Order Date,Pickup Address 1,Pickup Address 2,Pickup City,Pickup State,Ship To,Shipment Date,Order Quantity,\
Weight,Customer Charge,Mode
7,1/2/2030,1 Main St,Dock 4,Joliet,IL,"Dallas, TX",1/14/2030,24,42000,1800,FTL - Dry Van""",
    "only what happened": 'Load,From,To,Actual Pickup,Miles,Rate,EQ\n7,"Joliet, IL","Dallas, TX",1/14/30 8:12,900,2,V',
    "a date after both ends": 'Load,From,To,Date,Rate,EQ\n7,"Joliet, IL","Dallas, TX",1/14/2030,1.8k,V',
    "an API's answer": json.dumps(
        {
            "count": 1,
            "data": [
                {
                    "loadboard_rate": 1800,
                    "equipment_type": "Dry Van",
                    "stops": [{"city": "Joliet", "state": "IL", "date": "2030-01-14"}, {"location": "Dallas, TX"}],
                }
            ],
        }
    ),
}


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_reads_the_same_load_from_any_export(text):
    [load] = read(text).loads

    assert [stop.location.removeprefix("1 Main St, ") for stop in load.stops] == ["Joliet, IL", "Dallas, TX"]
    assert (load.revenue, load.requires, load.quantity, load.delivery.windows) == (1800, ["van"], 1, [])
    assert window(load.pickup)[0].startswith("2030-01-14")
    assert load.id == "7" or load.id.startswith("L-")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("From,To,Del Date,Time", "89501,83702,1/15/2030,8:00"),
        ("To,Date,From,Date", "83702,1/15/2030 8:00,89501,1/14/2030"),
        ("From,To,Delivery Appt,Delivery Time In", "89501,83702,1/15/2030 8:00,11:20"),
    ],
)
def test_a_time_stays_with_its_own_stop_and_an_appointment_is_not_the_check_in(headings, cells):
    [load] = read(f"Load,{headings}\n1,{cells}\n").loads

    assert window(load.delivery) == ["2030-01-15T07:00-07:00", "2030-01-15T09:00-07:00"]


def test_an_earliest_time_with_no_latest_is_not_open_for_ever():
    text = "Load,From,To,Pickup Early,Pickup Late\n1,89501,83702,1/14/2030 8:00,\n2,89501,83702,1/14/2030,\n"

    assert [window(load.pickup) for load in read(text).loads] == [
        ["2030-01-14T07:00-08:00", "2030-01-14T09:00-08:00"],
        ["2030-01-14T00:00-08:00", "2030-01-14T23:59-08:00"],
    ]


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("Miles,Rate", "400,2.10", "read as a rate by distance"),
        ("Quantity", "3", "whole loads"),
        ("Actual Pickup", "1/14/2030 8:12", "stands for the appointment"),
        ("Date", "1/14/2030", "taken for the pickup's"),
        ("Revenue,FSC", "900,100", 'taken to include "FSC"'),
        ("Status", "Delivered", "left out as delivered"),
    ],
)
def test_says_what_it_assumed_of_a_doubtful_column(headings, cells, said):
    draft, _ = attempt(f"Load,From,To,{headings}\n1,89501,83702,{cells}\n")

    assert said in " ".join(draft.notes.listed())


def test_a_mapping_outranks_a_doubt():
    text = "Load,From,To,Quantity,Weight,Miles,Rate\n1,89501,83702,3,40000,400,9\n"

    [load] = read(text, columns={"loads": {"Quantity": "quantity", "Rate": "rate"}}).loads

    assert (load.quantity, load.revenue) == (3, 9)


def test_a_cell_may_hold_a_rate_by_the_mile():
    assert read("Load,From,To,Miles,Rate\n1,89501,83702,400,$2.10/mi\n").loads[0].revenue == 840
    assert "no distance" in mistakes("Load,From,To,Rate\n1,89501,83702,$2.10/mi\n")[0].message


def test_a_column_of_three_digit_zip_codes_names_areas_and_not_puerto_rico():
    [load] = read("Load,Origin Zip,Dest Zip3\n1,606,752\n").loads
    assert [stop.location for stop in load.stops] == ["Chicago, IL 606xx", "Dallas, TX 752xx"]

    among_others = read("Load,Origin Zip,Dest Zip\n1,926,89501\n2,7032,89501\n").loads
    assert [load.pickup.location for load in among_others] == ["San Juan, PR 00926", "Kearny, NJ 07032"]


def test_longitudes_that_all_lack_their_sign_are_west_of_greenwich_if_their_towns_are():
    text = "order_id,movement_sequence,city_name,state,latitude,longitude\n1,1,JOLIET,IL,41.5,88.1\n1,2,DALLAS,TX,32.8,"

    assert [location.lon for location in read(text + "96.8").locations] == [-88.1, -96.8]
    assert "wrong sign" in mistakes(text + "-96.8")[0].message


@pytest.mark.parametrize(
    ("place", "cause"), [("Pune, India", "known state or country"), ("Joliet, IL; Gary, IN", "several places")]
)
def test_says_why_a_real_place_cannot_be_used(place, cause):
    assert cause in mistakes(f'Load,From,To\n1,"{place}",83702\n')[0].message


def test_reads_a_json_object_on_each_line():
    lines = [json.dumps({"id": id, "origin": "89501", "destination": "83702"}) for id in "AB"]

    assert [load.id for load in read("\r\n".join(lines)).loads] == ["A", "B"]


def test_a_misspelt_problem_is_not_taken_for_an_export():
    load = {"id": "A", "pickup": {"location": "89501"}, "delivery": {"location": "83702"}}

    assert mistakes(json.dumps({"lods": [load]}))[0].pointer == "/lods"


def test_points_out_equipment_in_a_document_that_only_nearly_matches(tmp_path):
    document = json.loads((SHEETS.parent / "truckload.json").read_text())
    document["loads"][2]["requires"] = ["VAN."]
    (path := tmp_path / "problem.json").write_text(json.dumps(document))

    assert read_problem([path]).notes == ['No driver has "VAN.", which a load requires. Did you mean "van"?']


def test_reads_an_eld_report():
    text = 'First Name,Last Name,Drive Remaining,Shift Remaining,Location\nAl,Ely,3:00,-0:15,"3.2 mi NW of Joliet, IL"'

    [driver] = read(text).drivers

    assert (driver.id, driver.start, driver.hours.shift_left_min) == ("Al Ely", "Joliet, IL", 0)
