import json
from typing import Literal

import pytest
from fastapi import FastAPI
from pydantic import Field, create_model

from haulplan_app.web.main import create_app
from tests.contract.compatibility import RELEASED, breaking_changes


@pytest.mark.parametrize("release", RELEASED, ids=lambda path: path.stem)
def test_the_api_still_serves_clients_of_every_release(release):
    assert breaking_changes(json.loads(release.read_text()), create_app().openapi()) == []


ASKED = {"n": (int, Field(le=10)), "kind": (Literal["a", "b"], "a"), "tags": (list[str] | None, None)}
ANSWERED = {"id": (str, ...), "cost": (float, ...)}


def schema(asked=None, answered=None, path="/things", status=200):
    app = FastAPI()
    request, answer = (
        create_model(name, **{field: kind for field, kind in fields.items() if kind})
        for name, fields in (("Asked", ASKED | (asked or {})), ("Answered", ANSWERED | (answered or {})))
    )

    @app.post(path, status_code=status)
    def make(body: request) -> answer: ...

    return app.openapi()


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({"path": "/stuff"}, "is gone"),
        ({"status": 201}, "200 is gone"),
        ({"asked": {"kind": None}}, "body.kind is gone"),
        ({"asked": {"more": (int, ...)}}, "body.more is now required"),
        ({"asked": {"n": (int, Field(le=9))}}, "body.n has a stricter maximum"),
        ({"asked": {"kind": (Literal["a", "c"], "a")}}, "body.kind has a stricter enum"),
        ({"asked": {"tags": (list[str], [])}}, "body.tags has another type"),
        ({"asked": {"tags": (list[int] | None, None)}}, "body.tags[] has another type"),
        ({"answered": {"cost": None}}, "200.cost is gone"),
        ({"answered": {"cost": (float, 0)}}, "200.cost is now optional"),
        ({"answered": {"cost": (float | None, ...)}}, "200.cost has another type"),
    ],
)
def test_a_breaking_change_is_found(change, found):
    assert breaking_changes(schema(), schema(**change)) == [f"POST /things: {found}"]


def test_additions_pass():
    asked = {"n": (float | None, None), "kind": (Literal["a", "b", "c"], "a"), "more": (int, 0)}
    grown = schema(asked, {"more": (int, ...), "cost": (int, ...)})
    grown["paths"]["/new"] = grown["paths"]["/things"]
    assert breaking_changes(schema(), grown) == []
