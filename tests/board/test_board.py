from haulplan_app.dispatching.board.routes import Board
from tests.scenes import Scene, at, driver, load, ok


def applied(held, changes):
    """What a client holds once it has applied an answer to `since`."""
    merged = {}
    for kind, key in (("locations", "id"), ("drivers", "id"), ("loads", "id"), ("routes", "driver")):
        replaced = {*changes["removed"][kind], *(each[key] for each in changes[kind])}
        items = [each for each in held[kind] if each[key] not in replaced] + changes[kind]
        merged[kind] = sorted((each for each in items if each.get("status") != "cancelled"), key=lambda each: each[key])
    return merged


def test_the_board_and_its_changes_add_up_to_the_next_board(fleet):
    scene = Scene(fleet, [driver(), driver("D2", "C"), driver("D3", "D")], [load(), load("L2", "CB"), load("L3", "DC")])
    scene.plan()
    first = scene.get("board")
    Board.model_validate(first)

    ok(scene.api.delete("/v1/loads/L2"))
    ok(scene.post("loads/L3/cancel"))
    scene.send(loads=[load("L4", "CD", (8, 9))])
    scene.plan()
    changes, second = scene.get("board", since=first["cursor"]), scene.get("board")
    assert (changes["complete"], changes["drivers"], changes["cursor"]) == (False, [], second["cursor"])
    assert applied(first, changes) == {kind: second[kind] for kind in ("locations", "drivers", "loads", "routes")}
    assert scene.get("board", since="999.999")["complete"]


def test_a_route_s_activities_are_compact(fleet):
    scene = Scene(fleet, [driver()], [load()])
    scene.plan()
    pickup, drive, _ = scene.get("board")["routes"][0]["activities"]
    assert (pickup[0], pickup[2] - pickup[1], pickup[3:5]) == ("pickup", 1800, ["L1", "A"])
    assert drive[3:] == [None, "A", "B", 100, None]


def test_attention_puts_the_most_urgent_first_and_follows_the_clock(fleet):
    loads = [load(pickup=(0, 5)), load("cold", requires=["reefer"])]
    scene = Scene(fleet, [driver(), driver("away", "D", home="C", available_until=at(2))], loads)
    scene.plan()

    def flagged():
        return [(each["kind"], each["load"] or each["driver"]) for each in scene.get("attention")["items"]]

    assert flagged() == [("uncovered", "cold"), ("away_from_home", "away")]
    scene.set_clock(4)
    assert flagged() == [("uncovered", "cold"), ("due_soon", "L1"), ("away_from_home", "away")]  # though its time is up
    scene.set_clock(6)
    assert flagged() == [("uncovered", "cold"), ("missed", "L1"), ("away_from_home", "away")]
