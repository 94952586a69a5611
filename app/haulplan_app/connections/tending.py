"""Gives connections their turns. It runs in every worker, beside Celery and not in it: a slow vendor delays no plan."""

import logging
import threading
from collections.abc import Callable

from haulplan_app.connections.edi import exchange
from haulplan_app.connections.eld import polling
from haulplan_app.connections.setup import turns
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.connections.setup.turns import Outcome, TurnFailed
from haulplan_app.plumbing.observability import logs
from haulplan_app.plumbing.storage.database import AWAY

log = logging.getLogger(__name__)

TURNS: dict[str, Callable[[Connection], Outcome]] = {
    "x12": exchange.take_turn,
    "samsara": polling.take_turn,
    "motive": polling.take_turn,
}
AT_ONCE = 3  # of each kind, so that one vendor's outage leaves the others their threads
POLL_S = 0.5


def run(stop: threading.Event) -> None:
    """Until `stop` is set. A turn that is cut short is taken again when its lease runs out."""
    busy: dict[str, list[threading.Thread]] = {kind: [] for kind in TURNS}
    while not stop.wait(POLL_S):
        busy = {kind: [each for each in threads if each.is_alive()] for kind, threads in busy.items()}
        for connection in turns.claim_due({kind: AT_ONCE - len(threads) for kind, threads in busy.items()}):
            thread = threading.Thread(target=take_turn, args=[connection], name=connection.kind, daemon=True)
            busy[connection.kind].append(thread)
            thread.start()


def take_turn(connection: Connection) -> None:
    with logs.context(fleet_id=connection.fleet_id, connection=connection.kind):
        try:
            turns.record_success(connection, TURNS[connection.kind](connection))
        except AWAY:
            log.warning("A connection waits for the database")
        except TurnFailed as failure:
            turns.record_failure(connection, failure)
        except Exception:
            log.exception("A connection's turn was cut short")
            turns.record_failure(connection, TurnFailed("The service failed. Its log has the cause."))
