"""Serves the dashboard, the driver's page and the API reference from packaged assets, under a strict policy."""

import re
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

STATIC = Path(__file__).parent / "static"
NOT_BUILT = "The dashboard's assets are not built. Install the package, or run: python app/dashboard/build_hook.py\n"
# Asset names carry no hash, so a browser asks each time whether its copy still holds, and an upgrade shows at once.
HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
TILE_ORIGIN = re.compile(r"(https?://(?:[A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(?::\d{1,5})?)/")


def tile_origin(tile_url: str) -> str:
    """The one outside origin that the page may load images from."""
    origin = TILE_ORIGIN.match(tile_url)
    if origin is None or not all(part in tile_url for part in ("{z}", "{x}", "{y}")):
        # The value is not echoed: tile addresses often hold a token.
        raise ValueError(
            "HAULPLAN_TILE_URL must be an http or https address with a fixed host and {z}, {x} and {y}, "
            "such as https://tiles.example.com/{z}/{x}/{y}.png"
        )
    return origin.group(1)


def content_security_policy(*image_sources: str) -> str:
    """No inline script or style, no framing, and nothing from another origin but the given images."""
    directives = [
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "font-src 'self'",
        "connect-src 'self'",
        " ".join(["img-src 'self'", *image_sources]),
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
    ]
    return "; ".join(directives)


class Assets(StaticFiles):
    async def check_config(self) -> None:
        """A checkout without built assets answers 404 here; the pages say how to build them."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(HEADERS)
        return response


def page(name: str, policy: str) -> Response:
    if not (STATIC / name).exists():
        return PlainTextResponse(NOT_BUILT, status_code=503)
    return FileResponse(STATIC / name, headers={**HEADERS, "Content-Security-Policy": policy})


def mount_dashboard(app: FastAPI, *, tile_url: str | None = None, tile_attribution: str = "") -> None:
    """Add /, /driver, /docs, /dashboard.json and /assets. They hold no fleet's data, so they need no key."""
    dashboard_policy = content_security_policy(*([tile_origin(tile_url)] if tile_url else []))
    reference_policy = content_security_policy("data:")  # Swagger UI's icons are inside its style sheet

    @app.get("/", include_in_schema=False)
    def dashboard() -> Response:
        return page("index.html", dashboard_policy)

    @app.get("/driver", include_in_schema=False)
    def drivers_page() -> Response:
        return page("driver.html", content_security_policy())

    @app.get("/docs", include_in_schema=False)
    def reference() -> Response:
        return page("reference.html", reference_policy)

    @app.get("/dashboard.json", include_in_schema=False)
    def map_settings() -> Response:
        return JSONResponse({"tile_url": tile_url or None, "tile_attribution": tile_attribution}, headers=HEADERS)

    app.mount("/assets", Assets(directory=STATIC / "assets", check_dir=False), name="assets")
