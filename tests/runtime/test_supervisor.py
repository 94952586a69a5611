from contextlib import ExitStack

import pytest

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.runtime import supervisor
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.processes import Child


@pytest.fixture
def watching(tmp_path):
    with DataFolder(tmp_path) as folder, ExitStack() as stops:
        yield supervisor.Supervisor(folder, stops, print)


def test_a_child_that_keeps_dying_ends_it_all_with_its_last_words(watching, tmp_path):
    child = Child("The worker", ["sh", "-c", "echo no such module"], log=tmp_path / "worker.log")
    watching.start(child, 1)
    with pytest.raises(CannotRun, match=r"(?s)The worker keeps stopping.*no such module"):
        watching.watch_until(lambda: False)
    assert child.log.read_text().count("no such module") == 1 + supervisor.MOST_RESTARTS


def test_a_large_log_is_set_aside_and_the_child_writes_on(watching, tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "LARGEST_LOG", 5)
    script = "echo too long; until [ -e api.log.1 ] && [ ! -s api.log ]; do sleep 0.05; done; echo on; exec sleep 60"
    child = Child("The API", ["sh", "-c", script], log=tmp_path / "api.log", cwd=tmp_path)
    watching.start(child, 1)
    watching.watch_until(lambda: child.log.read_text() == "on\n")
    assert (tmp_path / "api.log.1").read_text() == "too long\n"
