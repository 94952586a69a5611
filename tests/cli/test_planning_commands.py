import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from haulplan import check
from haulplan_app.cli import main
from haulplan_app.cli.files import Refused, write_whole

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "truckload.json"


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


@pytest.fixture
def plan_file(tmp_path):
    target = tmp_path / "plan.json"
    assert run("solve", EXAMPLE, "-t", 0, "-o", target).exit_code == 0
    return target


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.json")), ids=lambda path: path.stem)
def test_every_example_gets_a_plan_that_passes_the_check(example, tmp_path):
    solved = run("solve", example, "--time-limit", 0.3, "-o", tmp_path / "plan.json")
    cost = json.loads((tmp_path / "plan.json").read_text())["summary"]["cost"]
    assert f"{cost:,.2f}" in solved.stdout and "Trucks" in solved.stdout
    assert run("check", example, tmp_path / "plan.json").exit_code == 0


def test_standard_output_holds_nothing_but_the_plan():
    result = run("solve", EXAMPLE, "-t", 0, "-o", "-")
    assert "lower_bound" in json.loads(result.stdout)["summary"]
    assert "L6, outsourced" in result.stderr


def test_the_first_run_says_that_it_compiles(monkeypatch):
    monkeypatch.setattr("haulplan_app.cli.solve.is_compiled", lambda *_, **__: False)
    assert run("solve", EXAMPLE, "-t", 0).stderr.startswith("Compiling the kernels")
    assert run("solve", EXAMPLE, "-t", 0, "--quiet").stderr == ""


def test_a_start_plan_is_never_made_worse(tmp_path):
    problem, good, again = (tmp_path / name for name in ("problem.json", "good.json", "again.json"))
    run("generate", "--loads", 40, "-o", problem)
    run("solve", problem, "-t", 0.5, "-o", good)
    run("solve", problem, "-t", 0, "--start", good, "-o", again)
    assert json.loads(again.read_text())["summary"]["cost"] <= json.loads(good.read_text())["summary"]["cost"] + 0.01


def test_check_tells_a_broken_plan_from_an_unreadable_one(plan_file):
    plan = json.loads(plan_file.read_text())
    plan["routes"][0]["cost"] += 5
    plan_file.write_text(json.dumps(plan))
    broken = run("check", EXAMPLE, plan_file, "--json")
    assert (broken.exit_code, [each["kind"] for each in json.loads(broken.stdout)]) == (1, ["route_cost"])
    plan_file.write_text("{}")
    unreadable = run("check", EXAMPLE, plan_file)
    assert unreadable.exit_code == 2 and "/summary: is required" in unreadable.stderr


def test_a_refused_problem_names_the_field_and_leaves_the_last_plan(plan_file, tmp_path):
    before, problem = plan_file.read_bytes(), tmp_path / "problem.json"
    problem.write_text(EXAMPLE.read_text().replace('"revenue"', '"revnue"', 1))
    result = run("solve", problem, "-o", plan_file)
    assert result.exit_code == 2 and "did you mean 'revenue'" in result.stderr
    assert plan_file.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", EXAMPLE, "-o", ROOT / "no-such-folder" / "plan.json"], "no folder"),
        (["solve", EXAMPLE, "-t", "nan"], "must be from 0"),
        (["solve", EXAMPLE, "-o", "plan.xls"], "the formats are .json, "),
        (["solve", EXAMPLE, "--start", EXAMPLE], "truckload.json is not a plan"),
        (["check", EXAMPLE], "and then the plan"),
        (["check", EXAMPLE, EXAMPLE], "truckload.json is not a plan"),
        (["generate", "-o", "loads.csv"], "the formats are .json"),
        (["generate", "--loads", -3], "loads must be"),
        (["generate", "--start", "tomorrow"], "ISO 8601"),
        (["generate", "--start", "9999-12-31"], "start must"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, cause):
    result = run(*arguments)
    assert result.exit_code == 2 and cause in result.stderr


def test_the_problem_is_never_overwritten(tmp_path):
    problem = tmp_path / "problem.json"
    problem.write_bytes(EXAMPLE.read_bytes())
    assert "one of the inputs" in run("solve", problem, "-o", problem).stderr
    assert problem.read_bytes() == EXAMPLE.read_bytes()


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    def fill_the_disk(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    with pytest.raises(Refused, match="No space left"):
        write_whole(tmp_path / "plan.json", fill_the_disk)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_interrupt_keeps_the_best_plan(tmp_path):
    problem, target = tmp_path / "problem.json", tmp_path / "plan.json"
    run("generate", "--loads", 400, "-o", problem)
    command = [sys.executable, "-m", "haulplan_app.cli", "solve", problem, "-t", "3600", "-o", target]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as child:
        try:
            next(line for line in child.stderr if "cost" in line)
            child.send_signal(signal.SIGINT)
            assert child.wait(120) == 0
        finally:
            child.kill()
    assert check(json.loads(problem.read_text()), json.loads(target.read_text())) == []


def test_solving_imports_no_web_or_database_library():
    probe = (
        "import sys, haulplan_app.cli.solve; print({'fastapi', 'sqlalchemy', 'celery', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT, text=True).strip() == "set()"
