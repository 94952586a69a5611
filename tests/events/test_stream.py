import asyncio
import json
import time
from datetime import UTC, datetime, timedelta

from sqlalchemy import NullPool, create_engine, event, func, update

from haulplan_app.plumbing.events import streams
from haulplan_app.plumbing.storage.database import engine
from haulplan_app.plumbing.storage.tables import ApiKey
from tests.scenes import Scene, load


def streamed(api, last_event_id=None, **params):
    headers = {} if last_event_id is None else {"Last-Event-ID": str(last_event_id)}
    response = api.get("/v1/events/stream", headers=headers, params={"timeout_s": 0} | params)
    assert response.headers["content-type"].startswith("text/event-stream")
    blocks = [dict(line.split(": ", 1) for line in block.splitlines()) for block in response.text.split("\n\n")]
    return [block for block in blocks if "event" in block]


def test_the_stream_resumes_after_the_last_event_seen(fleet):
    scene = Scene(fleet)
    seen = scene.get("status")["last_event_id"]
    scene.send(loads=[load(notes="one\n\ndata: two")])
    scene.api.patch("/v1/loads/L1", json={"notes": "three"})

    events = streamed(scene.api, seen)
    assert [(int(each["id"]), each["event"]) for each in events] == [
        (seen + 1, "load.created"),
        (seen + 2, "load.updated"),
    ]
    assert json.loads(events[1]["data"])["data"]["changes"] == {"notes": ["one\n\ndata: two", "three"]}
    assert [each["event"] for each in streamed(scene.api, 0, type="load.updated")] == ["load.updated"]
    assert streamed(scene.api) == []


def test_a_client_that_has_had_no_event_misses_none_on_reconnecting(fleet):
    scene = Scene(fleet)
    silent = scene.api.get("/v1/events/stream", params={"timeout_s": 0}).text
    (cursor,) = [line[4:] for line in silent.splitlines() if line.startswith("id: ")]
    scene.send(loads=[load()])
    assert "data:" not in silent
    assert [each["event"] for each in streamed(scene.api, cursor)] == ["load.created"]


def test_a_filtered_stream_moves_its_cursor_past_what_it_leaves_out(fleet):
    scene = Scene(fleet)
    text = scene.api.get("/v1/events/stream?timeout_s=0&type=load.created", headers={"Last-Event-ID": "0"}).text
    assert text.endswith(f"id: {scene.get('status')['last_event_id']}\n\n")


def test_many_streams_cost_the_queries_of_one(fleet):
    queries = []

    def count(_, __, statement, *___):
        queries.append(statement)

    async def first_event():
        async for text in streams.messages(fleet.id, fleet.keys["read"], 0, 0, set(), 60):
            if "event:" in text:
                return text

    async def fifty_streams():
        listening = asyncio.gather(*(first_event() for _ in range(50)))
        await asyncio.sleep(3 * streams.POLL_S)
        await asyncio.to_thread(fleet.api.put, "/v1/locations/A", json={"lat": 40, "lon": -90})
        return await listening

    began = time.monotonic()
    event.listen(engine(), "before_cursor_execute", count)
    try:
        heard = asyncio.run(fifty_streams())
    finally:
        event.remove(engine(), "before_cursor_execute", count)
    assert len(heard) == 50 and all("event: location.created" in text for text in heard)
    polls = [query for query in queries if query.startswith("SELECT fleets.id, fleets.last_event")]
    assert 0 < len(polls) <= (time.monotonic() - began) / streams.POLL_S + 1
    assert sum("FROM events" in query for query in queries) == 1


def test_a_client_whose_place_is_gone_is_told_to_start_afresh(fleet):
    from haulplan_worker.housekeeping import forget_the_old

    scene = Scene(fleet)
    assert [each["event"] for each in streamed(scene.api, 10**6)] == ["reset"]
    forget_the_old(datetime.now(UTC) + timedelta(days=91))
    scene.send(loads=[load()])
    assert [each["event"] for each in streamed(scene.api, 1)] == ["reset", "load.created"]


def test_an_open_stream_gets_new_plans_and_ends_when_its_key_is_revoked(live_fleet, stack):
    with live_fleet.client("read").stream("GET", "/v1/events/stream?type=plan.published") as response:
        lines = response.iter_lines()
        Scene(live_fleet)
        assert next(line for line in lines if line.startswith("event:")) == "event: plan.published"

        with create_engine(stack.settings["database_url"], poolclass=NullPool).begin() as connection:
            connection.execute(
                update(ApiKey).filter_by(fleet_id=live_fleet.id, role="read").values(revoked_at=func.now())
            )
        revision = live_fleet.api.put("/v1/loads/L1", json=load()).json()["revision"]
        assert all(json.loads(line[6:])["revision"] < revision for line in lines if line.startswith("data:"))
