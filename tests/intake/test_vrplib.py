import pytest

from tests.intake.helpers import attempt, read


def instance(kind, header="", sections="", depots="1"):
    return (
        f"TYPE: {kind}\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n{header}\n"
        "NODE_COORD_SECTION\n1 0 0\n2 2 3\n3 4 0\n4 8 0\nDEMAND_SECTION\n1 0\n2 0\n3 5\n4 6\n"
        f"{sections}\nDEPOT_SECTION\n{depots}\nEOF\n"
    )


@pytest.mark.parametrize(
    ("kind", "header", "options", "distance", "said"),
    [
        ("CVRP", "", {}, 4, "rounded to whole numbers"),
        ("CVRP", "COMMENT: 17.21", {}, 13**0.5, "not rounded"),
        ("CVRP", "", {"rounding": "tenths"}, 3.6, "cut to one decimal"),
        ("OVRP", "", {}, 13**0.5, "not rounded"),
    ],
)
def test_says_how_it_rounded(kind, header, options, distance, said):
    draft, problem = attempt(instance(kind, f"CAPACITY: 9\n{header}"), **options)

    assert problem.travel.distances[0][1] == pytest.approx(distance)
    assert said in draft.notes.listed()[0]
    assert problem.drivers[0].end == (None if kind == "OVRP" else "0")


def test_a_mixed_fleet_is_grouped_by_kind_of_truck():
    sections = "CAPACITY_SECTION\n1 5\n2 5\n3 9\nVEHICLES_FIXED_COST_SECTION\n1 300\n2 300\n3 700\n"
    sections += "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 50\n2 50\n3 100"

    trucks = read(instance("HFVRP", "VEHICLES: 3", sections)).drivers

    assert [(t.count, t.capacity["weight"], t.costs.fixed, t.costs.per_distance) for t in trucks] == [
        (2, 5, 3, 0.5),
        (1, 9, 7, 1),
    ]


def test_any_depot_may_load_a_delivery():
    problem = read(instance("MDVRP", "VEHICLES: 2\nCAPACITY: 9", "VEHICLES_DEPOT_SECTION\n1 1\n2 2", depots="1\n2"))

    assert [truck.start for truck in problem.drivers] == ["0", "1"]
    assert [(load.id, load.pickup.location) for load in problem.loads] == [("2", ["0", "1"]), ("3", ["0", "1"])]


def test_reads_reloading_release_times_and_prizes():
    sections = "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\nRELEASE_TIME_SECTION\n1 0\n2 0\n3 0\n4 30\n"
    problem = read(instance("MTVRPTWR", "VEHICLES: 1\nCAPACITY: 9", sections + "PRIZE_SECTION\n1 0\n2 0\n3 0\n4 7"))

    [truck], last = problem.drivers, problem.loads[-1]
    assert (truck.max_trips, [load.outsource_cost for load in problem.loads]) == (None, [None, None, 7])
    assert (last.pickup.windows[0][0] - truck.available_from).total_seconds() == 30 * 60
