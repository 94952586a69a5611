"""What every request passes before its route: an id, the rate limit, a key, limits on its body, idempotency."""

from fastapi import FastAPI

from haulplan_app.plumbing.guards.gate import Gate
from haulplan_app.plumbing.guards.idempotency import Idempotency
from haulplan_app.plumbing.observability.requests import Observer
from haulplan_app.plumbing.settings import get_settings


def install(app: FastAPI) -> None:
    """Call it after any other middleware is added: the last one added meets a request first."""
    app.add_middleware(Idempotency)
    app.add_middleware(Gate, settings=get_settings())
    app.add_middleware(Observer)
