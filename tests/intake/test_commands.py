import json

import openpyxl
import pytest
from click.testing import CliRunner

from haulplan_app.cli import main
from tests.intake.helpers import HEADER, SHEETS

LOADS, DRIVERS = SHEETS / "loads.csv", SHEETS / "drivers.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_sheets_become_a_checked_plan_and_its_exports(run, tmp_path):
    solved = run("solve", LOADS, DRIVERS, "-t", 0, "-o", "plan.json", "-o", "plan.xlsx")

    assert solved.exit_code == 0 and "is read as pounds" in solved.stderr
    assert run("check", LOADS, DRIVERS, "plan.json").exit_code == 0
    routes = json.loads((tmp_path / "plan.json").read_text())["routes"]
    assert openpyxl.load_workbook("plan.xlsx")["Routes"].max_row == 1 + len(routes) > 1
    assert run("export", LOADS, DRIVERS, "plan.json", "--driver", routes[0]["driver"], "-o", "t.html").exit_code == 0
    assert (tmp_path / "t.html").read_text().count("<section>") == 1


def test_bad_rows_stop_a_command_until_it_is_told_to_skip_them(run, tmp_path):
    (tmp_path / "l.csv").write_text(HEADER + "1,89501,83702,1/14/2030,1/15/2030,5\n2,89501,,1/14/2030,1/15/2030,5\n")

    refused = run("preview", "l.csv", "-o", "p.json")
    assert refused.exit_code == 2 and not (tmp_path / "p.json").exists()
    assert 'l.csv, row 3, column "Destination": is empty' in refused.stderr and "--skip-bad-rows" in refused.stderr

    assert "Skipped 1 row:" in run("preview", "l.csv", "-o", "p.json", "--skip-bad-rows").stdout
    assert len(json.loads((tmp_path / "p.json").read_text())["loads"]) == 1


def test_flags_can_be_saved_as_a_mapping_and_win_over_one(run):
    sheet, flags = SHEETS / "own_columns.csv", ["--column", "Run=loads.lane", "--column", "Billed=loads.revenue"]
    run("preview", sheet, *flags, "--service-min", 20, "--save-mapping", "m.json")

    result = run("preview", sheet, "--mapping", "m.json", "--column", "Ticket=loads.id", "-o", "-")

    load = json.loads(result.stdout)["loads"][0]
    assert (load["id"], load["revenue"], load["pickup"]["service_min"]) == ("X1", 1250, 20)


@pytest.mark.parametrize(("flag", "value"), [("--timezone", "Mars"), ("--late-min", "nan"), ("--encoding", "hex")])
def test_a_bad_option_is_named(run, flag, value):
    result = run("preview", LOADS, flag, value)

    assert result.exit_code == 2 and flag in result.stderr


def test_loads_alone_ask_for_drivers_and_a_template_gives_them(run):
    assert "haulplan template drivers.csv" in run("solve", LOADS).stderr
    assert [run("template", "drivers.csv").exit_code for _ in range(2)] == [0, 2]
    assert "drivers.csv: 2 drivers" in run("preview", "drivers.csv").stdout


def test_a_swapped_point_in_strict_json_is_caught(run, tmp_path):
    points = [(45.5, 9.2), (45.1, 7.7), (44.5, 11.3), (11, 45.4)]
    locations = [{"id": str(n), "lat": lat, "lon": lon} for n, (lat, lon) in enumerate(points)]
    (tmp_path / "p.json").write_text(json.dumps({"locations": locations}))

    assert "/locations/3/lat: lies far from the other locations" in run("solve", "p.json").stderr


def test_nothing_to_plan_is_said_so(run, tmp_path):
    (tmp_path / "done.csv").write_text("Load,From,To,Status\nA,89501,83702,Delivered\n")

    solved = run("solve", "done.csv", DRIVERS, "-t", 0)

    assert "Nothing to plan" in solved.output and "optimal" not in solved.output
