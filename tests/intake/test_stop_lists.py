"""A list of stops with no origins is shared loads from a depot."""

import pytest

from tests.intake.helpers import answered, point, read, told, window

VAN = 'Driver,Depot,Capacity\nAl,"Reno, NV",900'
STOPS = 'Order,Address,Weight\nA,"2 Oak St, Sparks, NV",40\nB,"3 Elm St, Carson City, NV",50'


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ((STOPS, VAN), {}),
        ((STOPS,), {"depot": "Reno, NV"}),
        ((STOPS + '\nDepot,"Reno, NV",',), {}),
        (('Name,Address\nInn,"2 Oak St, Sparks, NV"\nShop,"3 Elm St, Carson City, NV"', VAN), {}),
        (('Delivery ID,Town,Type\n7,"Reno, NV",warehouse\n8,"Sparks, NV",shop\n9,"Carson City, NV",shop',), {}),
    ],
)
def test_the_depot_is_the_options_a_rows_or_the_drivers(files, options):
    problem, notes = told(*files, **options)
    assert [(load.pickup.location, load.shared) for load in problem.loads] == [("Reno, NV", True)] * 2
    assert "share trucks from Reno, NV" in notes


def test_several_depots_are_asked():
    problem = answered("Elko, NV", STOPS, VAN + '\nBo,"Elko, NV",900')
    assert {load.pickup.location for load in problem.loads} == {"Elko, NV"}


@pytest.mark.parametrize(
    ("depot", "stop", "headings"),
    [
        ("420,1080,0", "570,705,5", "window_start_min,window_end_min,service"),
        ("420,1080,0", "570,705,5", "ready_time,due_time,service"),
        ("25200,64800,0", "34200,42300,300", "ready_time,due_time,service"),
        ("07:00,18:00,0", "930,1145,5", "Earliest,Latest,Minutes"),
    ],
)
def test_routing_data_with_node_zero_as_its_depot(depot, stop, headings):
    stops = f"stop_id,lat,lon,demand,{headings}\n0,39.5,-119.8,0,{depot}\n1,39.6,-118.7,4,{stop}"
    problem = read(stops, "vehicle_id,capacity\nv1,10", day="2030-01-21")
    [load], [van] = problem.loads, problem.drivers
    assert (load.id, load.size, load.delivery.service_min) == ("1", {"weight": 4}, 5)
    assert window(load.delivery) == ["2030-01-21T09:30-08:00", "2030-01-21T11:45-08:00"]
    assert window(load.pickup) == ["2030-01-21T07:00-08:00", "2030-01-21T18:00-08:00"]
    assert van.start == load.pickup.location and point(problem, van.start) == (40, -120)


def test_a_stops_own_loading_window_is_kept():
    stops = 'Destination,Pallets,Loading From,Loading Until\n"Sparks, NV",3,2030-01-21 06:00,2030-01-21 08:00'
    assert window(read(stops, VAN).loads[0].pickup) == ["2030-01-21T06:00-08:00", "2030-01-21T08:00-08:00"]


def test_collections_end_at_the_depot():
    loads = read('Order,Address,Pickup,Parcels\nA,"Sparks, NV",TRUE,2\nB,"Sparks, NV",FALSE,3', VAN).loads
    assert [(load.pickup.location, load.delivery.location, load.size["weight"]) for load in loads] == [
        ("Sparks, NV", "Reno, NV", 2),
        ("Reno, NV", "Sparks, NV", 3),
    ]


def test_a_shift_with_no_date_is_on_the_first_day_of_work():
    stops = 'Order,Address,Date\nA,"Sparks, NV",1/21/2030'
    problem, notes = told(stops, 'Driver,Depot,Shift\nAl,"Reno, NV",07:00-15:00')
    [driver] = problem.drivers
    assert (f"{driver.available_from:%d %H}", f"{driver.available_until:%d %H}") == ("21 07", "21 15")
    assert "put on 2030-01-21" in notes
