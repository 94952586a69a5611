"""`haulplan solve` on VROOM's files."""

import json

import pytest

from tests.cli.test_planning_commands import run
from tests.vroom.test_requests import job, on_the_line, order


@pytest.fixture
def written(tmp_path):
    def write(request):
        (path := tmp_path / "request.json").write_text(json.dumps(request))
        return path

    return write


def test_a_request_is_answered_in_vrooms_json(written, tmp_path):
    request = written(on_the_line([job(1), job(2, skills=[7])], options={"l": 0.1}))
    shown = run("solve", request)
    assert order(json.loads(shown.stdout)) == [[1]] and "routes 1, unassigned 1, cost 200" in shown.stderr
    assert run("solve", request, "-t", 0, "-q", "-o", tmp_path / "answer.json").output == ""
    assert json.loads((tmp_path / "answer.json").read_text())["routes"] == json.loads(shown.stdout)["routes"]


def test_what_cannot_be_honoured_is_refused_and_nothing_is_written(written, tmp_path):
    refused = run("solve", written(on_the_line([job(1)], options={"c": True})), "-o", tmp_path / "answer.json")
    assert refused.exit_code == 2 and "request.json: options.c" in refused.stderr
    refused = run("solve", written(on_the_line([job(1)])), "-o", tmp_path / "answer.xlsx")
    assert refused.exit_code == 2 and "only in JSON" in refused.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["request.json"]
