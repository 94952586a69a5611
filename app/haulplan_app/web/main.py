"""The HTTP application."""

from importlib import import_module
from pathlib import Path

from fastapi import APIRouter, FastAPI

import haulplan_app
from haulplan_app.connections.exports import router as exports
from haulplan_app.fleet.records.routes import router as records
from haulplan_app.plumbing import errors, guards
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.web import openapi
from haulplan_app.web.pages import mount_dashboard


def routers() -> list[APIRouter]:
    """The `router` of each feature's `routes.py` or `NAME_routes.py`.

    The records' comes last: an id may hold slashes, so `/loads/{id}` would take any longer path for its own.
    """
    root = Path(haulplan_app.__file__).parent
    files = sorted(path.relative_to(root.parent).with_suffix("") for path in root.rglob("*routes.py"))
    found = [import_module(".".join(path.parts)).router for path in files]
    return sorted([*found, exports], key=lambda router: router is records)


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
    for router in routers():
        app.include_router(router)
    mount_dashboard(app, tile_url=settings.tile_url, tile_attribution=settings.tile_attribution)
    guards.install(app)
    return app
