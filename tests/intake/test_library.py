import subprocess
import sys

import pytest

from haulplan import Plan, read_problem, write_plan
from tests.intake.helpers import SHEETS

FILES = SHEETS / "loads.csv", str(SHEETS / "drivers.csv")
SUMMARY = ("cost", "drivers_used", "uncovered", "late_min", "loaded_distance", "empty_distance", "load_factor")
NO_ROUTES = {"summary": dict.fromkeys(SUMMARY, 0), "routes": [], "unassigned": []}


def test_what_was_guessed_is_a_warning_unless_the_caller_takes_it():
    with pytest.warns(UserWarning, match=r"takes 60 minutes \(service_min\)"):
        assert len(read_problem(*FILES).loads) == 9

    notes = []
    assert read_problem(*FILES, service_min=20, on_note=notes.append).loads[0].pickup.service_min == 20
    assert any("takes 20 minutes" in note for note in notes)


def test_a_misspelt_option_is_refused():
    with pytest.raises(ValueError, match="date_order"):
        read_problem(*FILES, date_ordr="dmy")


def test_a_plan_is_written_as_its_suffix_says(tmp_path):
    problem = read_problem(*FILES, on_note=print)

    for name in ("plan.json", "plan.CSV"):
        write_plan(tmp_path / name, problem, NO_ROUTES)

    assert Plan.model_validate_json((tmp_path / "plan.json").read_text()) == Plan.parse(NO_ROUTES)
    assert (tmp_path / "plan.CSV").read_text("utf-8-sig").startswith("Driver,Route")
    with pytest.raises(ValueError, match=r"\.xlsx"):
        write_plan(tmp_path / "plan.pdf", problem, NO_ROUTES)
    assert len(list(tmp_path.iterdir())) == 2


def test_importing_the_library_loads_no_reader_or_writer():
    script = "import sys, haulplan; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()

    assert {"haulplan.intake", "haulplan.exports", "haulplan.places", "numba"}.isdisjoint(loaded)
