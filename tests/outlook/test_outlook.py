import numpy as np
import pytest

from haulplan_app.planning.outlook import model
from tests.scenes import Scene, at, driver, load, ok, refusal

WEEK = 7 * 24


def test_the_projection_beats_last_week_on_noisy_lanes():
    draw = np.random.default_rng(1)
    rates = draw.lognormal(0, 1, (60, 1, 1)) * np.array([1.2, 1, 1, 1, 1.1, 0.2, 0.1])
    ours, naive = model.backtest(draw.poisson(rates, (60, 12, 7)).astype(float), weeks_tested=4)
    assert ours.root_mean_square < 0.85 * naive.root_mean_square
    assert ours.mean_absolute < naive.mean_absolute


def test_the_backtest_never_sees_the_week_that_it_foretells():
    history = np.zeros((1, 3, 7))
    history[0, 2] = 5
    assert [each.mean_absolute for each in model.backtest(history, weeks_tested=1)] == [5, 5]


@pytest.fixture
def scene(fleet):
    """Three loads ran from A to B on each of the last three Tuesdays, and arrived the next day."""
    made = Scene(fleet, [driver(count=2)])
    tuesdays = [30 - WEEK * back for back in (1, 2, 3)]
    lane = {"pickup": "A", "delivery": "B", "quantity": 3}
    ok(
        made.post(
            "outlook/history", loads=[lane | {"id": "H", "ready_at": at(t), "due_at": at(t + 24)} for t in tuesdays]
        )
    )
    return made


def test_lanes_are_projected_by_weekday(scene):
    lanes = scene.get("outlook/lanes", weeks=1)
    assert lanes["weeks_of_history"] == 3
    assert lanes["items"] == [
        {"origin": "40N90W", "destination": "40N89W", "transit_days": 1, "loads": [0, 3, 0, 0, 0, 0, 0]}
    ]
    assert scene.get("outlook/backtest")["projection"]["mean_absolute"] == pytest.approx(0)


def test_a_known_load_counts_towards_its_market_s_projection(scene):
    scene.send(loads=[load(pickup=(30, 34), delivery=(50, 54))])
    a, b = (market["days"] for market in scene.get("outlook/markets", weeks=1)["items"])
    assert (a[0]["balance"], a[1]["loads_known"], a[1]["loads_projected"], a[1]["balance"]) == (2, 1, 2, -3)
    assert [day["balance"] for day in b] == [0, 0, 3, 0, 0, 0, 0]


def test_a_deleted_load_stays_in_the_history_unless_it_was_withdrawn_beforehand(fleet):
    scene = Scene(fleet, loads=[load("ran", "AB", (-WEEK, 0)), load("withdrawn", "CD", (5, 6))])
    assert "two whole weeks" in refusal(scene.api.get("/v1/outlook/backtest"), 409)
    for name in ("ran", "withdrawn"):
        ok(scene.api.delete(f"/v1/loads/{name}"))
    scene.set_clock(WEEK)
    assert [lane["origin"] for lane in scene.get("outlook/lanes")["items"]] == ["40N90W"]


def test_a_truck_comes_free_after_its_committed_work(fleet):
    scene = Scene(fleet, [driver(committed=["L1"])], [load(), load("L2", "BC")])
    scene.plan()
    (truck,) = scene.get("outlook/trucks")["items"]
    assert (truck["free"]["location"], truck["free"]["at"]) == ("B", at(160 / 60))
    assert truck["free_if_accepted"]["location"] == "C"
