import json

import pytest
from fastapi import FastAPI
from starlette.testclient import TestClient

from haulplan_app.web import pages
from tests.dashboard.browser import DASHBOARD


def client(**settings):
    app = FastAPI(docs_url=None)
    pages.mount_dashboard(app, **settings)
    return TestClient(app)


def policy(response):
    return dict(part.split(" ", 1) for part in response.headers["Content-Security-Policy"].split("; "))


@pytest.mark.parametrize("path", ["/", "/driver", "/docs"])
def test_pages_allow_no_inline_code_and_no_other_origin(assets, path):
    response = client().get(path)
    sources = {source for value in policy(response).values() for source in value.split()}
    assert sources <= {"'self'", "'none'", "data:"}
    assert policy(response)["script-src"] == "'self'"
    assert "//" not in response.text


def test_a_tile_server_is_allowed_for_images_only(assets):
    url = "https://tiles.example.com:8443/{z}/{x}/{y}.png?token=t"
    served = client(tile_url=url, tile_attribution="Example")
    allowed = {name: value for name, value in policy(served.get("/")).items() if "example" in value}
    assert allowed == {"img-src": "'self' https://tiles.example.com:8443"}
    assert served.get("/dashboard.json").json() == {"tile_url": url, "tile_attribution": "Example"}


@pytest.mark.parametrize(
    "url",
    ["https://tiles.example.com/map.png", "https://{s}.example.com/{z}/{x}/{y}", "https://a; script-src */{z}/{x}/{y}"],
)
def test_a_bad_tile_address_is_refused_by_its_name(url):
    with pytest.raises(ValueError, match="HAULPLAN_TILE_URL"):
        client(tile_url=url)


def test_a_checkout_without_assets_says_how_to_build_them(monkeypatch, tmp_path):
    monkeypatch.setattr(pages, "STATIC", tmp_path / "static")
    response = client().get("/")
    assert (response.status_code, "build_hook.py" in response.text) == (503, True)
    assert client().get("/assets/dashboard.js").status_code == 404


def test_the_lock_file_works_behind_any_mirror():
    packages = json.loads((DASHBOARD / "package-lock.json").read_text())["packages"]
    assert all("resolved" not in package and "integrity" in package for name, package in packages.items() if name)
