"""pyvroom, as a solver and as a judge of routes."""

import json
import tempfile
from pathlib import Path
from typing import Any

Document = dict[str, Any]

THREADS = 2


def _read(request: Document) -> Any:
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "request.json").write_text(json.dumps(request))
        return vroom.Input.from_json(path)


def solve(request: Document) -> Document:
    """At the deepest level of exploration, which is VROOM's default, and with no time limit."""
    answer: Document = _read(request).solve(exploration_level=5, nb_threads=THREADS).to_dict()
    return answer


def judge(request: Document, answer: Document) -> Document:
    """VROOM's plan mode, with each task held to the answer's time for it. Its summary has the violations and cost."""
    routes = {route["vehicle"]: route["steps"] for route in answer["routes"]}

    def held(step: Document) -> Document:
        named = {key: step[key] for key in ("type", "id") if key in step}
        return named | ({"service_at": step["arrival"] + step["waiting_time"]} if "job" in step else {})

    vehicles = [
        each | {"steps": list(map(held, routes[each["id"]]))} for each in request["vehicles"] if each["id"] in routes
    ]
    checked: Document = _read(request | {"vehicles": vehicles}).check().to_dict()
    return checked
