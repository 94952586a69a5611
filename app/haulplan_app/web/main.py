"""The HTTP application."""

from fastapi import FastAPI

from haulplan_app.connections.exports import router as exports
from haulplan_app.connections.imports.routes import router as imports
from haulplan_app.connections.webhooks.routes import router as webhooks
from haulplan_app.dispatching.advice.routes import router as advice
from haulplan_app.dispatching.board.routes import router as board
from haulplan_app.dispatching.dispatch.routes import router as dispatch
from haulplan_app.fleet.records.routes import router as records
from haulplan_app.fleet.routes import router as fleets
from haulplan_app.planning.optimizations.routes import router as optimizations
from haulplan_app.planning.outlook.routes import router as outlook
from haulplan_app.planning.plans.routes import router as plans
from haulplan_app.plumbing import errors, guards
from haulplan_app.plumbing.access.routes import router as access
from haulplan_app.plumbing.events.routes import router as events
from haulplan_app.plumbing.observability.routes import router as operations
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.web import openapi
from haulplan_app.web.pages import mount_dashboard

ROUTERS = [
    access,
    fleets,
    records,
    plans,
    dispatch,
    advice,
    optimizations,
    board,
    events,
    outlook,
    imports,
    exports,
    webhooks,
    operations,
]


def create_app() -> FastAPI:
    settings = get_settings()
    app = FastAPI(
        title="haulplan",
        version="1",
        description=openapi.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    errors.install(app)
    openapi.install(app)
    for router in ROUTERS:
        app.include_router(router)
    mount_dashboard(app, tile_url=settings.tile_url, tile_attribution=settings.tile_attribution)
    guards.install(app)
    return app
