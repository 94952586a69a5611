"""Answers VROOM requests in a worker. They have threads of their own, so they never take those of a fleet's plans."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

import orjson

from haulplan import solve
from haulplan.intake.vroom.answer import answer
from haulplan.intake.vroom.legs import ESTIMATES, Roads
from haulplan.intake.vroom.request import INTERNAL, TOO_LARGE, VroomError, parse
from haulplan.intake.vroom.translation import translate
from haulplan.model import InvalidProblem, Travel
from haulplan_app.connections.vroom import handover
from haulplan_app.connections.vroom.handover import Ticket
from haulplan_app.fleet.terms import terms_of
from haulplan_app.planning.roads.matrix import road_travel_once
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Fleet, Json

log = logging.getLogger(__name__)

AT_ONCE = 2  # in each worker
MOST_TASKS, MOST_VEHICLES = 1_000, 200  # the defaults of VROOM's own server
RESERVE_S = 3  # to check the plan and hand it back
ROADS_WAIT_S = 8
_LOOK_EVERY_S = 0.5
_KM_A_MILE = 1.609344


def serve(stop: threading.Event) -> None:
    """Until `stop` is set, which also ends a search with the best that it has."""
    while not stop.is_set():
        if ticket := handover.next_ticket():
            try:
                handover.reply(ticket, 200, _answer(ticket, stop))
            except (VroomError, InvalidProblem) as refusal:
                error = refusal if isinstance(refusal, VroomError) else VroomError(str(refusal))
                handover.reply(
                    ticket, 413 if error.code == TOO_LARGE else 400, {"code": error.code, "error": str(error)}
                )
            except Exception:
                log.exception("A VROOM request failed", extra={"fleet_id": ticket.fleet_id})
                handover.reply(ticket, 500, {"code": INTERNAL, "error": "The service failed. Its log has the cause."})


def _answer(ticket: Ticket, stop: threading.Event) -> Json:
    began = time.monotonic()
    try:
        request = parse(orjson.loads(ticket.body), MOST_TASKS, MOST_VEHICLES)
    except orjson.JSONDecodeError as error:
        raise VroomError(f"The body is not JSON: {error}.") from None
    translation = translate(request, _estimates(ticket.fleet_id), _roads(min(ROADS_WAIT_S, ticket.seconds_left / 3)))
    loading_s = time.monotonic() - began
    limit = max(0, min(request.time_limit, ticket.seconds_left - loading_s - RESERVE_S))
    plan = translation.planned(partial(solve, stop=_giving_way(limit, stop)), limit)
    return answer(translation, plan, loading_s, time.monotonic() - began - loading_s)


def _estimates(fleet_id: int) -> Travel:
    """The fleet's own speed and circuity."""
    with transaction() as session:
        terms = terms_of(session, fleet_id, session.get_one(Fleet, fleet_id).terms_revision).model
    speed = terms.travel.speed * (_KM_A_MILE if terms.distance_unit == "mi" else 1)
    return ESTIMATES.model_copy(update={"speed": speed, "circuity": terms.travel.circuity})


def _roads(wait_s: float) -> Roads | None:
    engine, url = get_settings().roads_engine, get_settings().roads_url
    return partial(road_travel_once, engine=engine, url=url, wait_s=wait_s) if engine and url else None


def _giving_way(limit: float, stop: threading.Event) -> Callable[[], bool]:
    """A search shares its time with the requests that wait behind it."""
    began, looked_at, behind = time.monotonic(), 0.0, 0

    def is_over() -> bool:
        nonlocal looked_at, behind
        if (elapsed := time.monotonic() - began) > looked_at + _LOOK_EVERY_S:
            looked_at, behind = elapsed, handover.waiting()
        return stop.is_set() or (behind > 0 and elapsed > limit / (1 + behind))

    return is_over
