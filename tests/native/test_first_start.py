import os
import subprocess
import sys

from tests.native.caches import cache_without

SOLVE = """
from haulplan import solve
from haulplan.native.store import KEPT
from haulplan.samples import generate
from haulplan.startup.warmup import is_compiled
problem = generate(loads=20)
before = is_compiled(problem)
assert solve(problem, time_limit=0.5).routes
print(before, is_compiled(problem), is_compiled(), [each.__name__ for each in KEPT if each.stats.cache_misses])
"""
DISPATCH = """
import threading
from haulplan.startup.warmup import is_compiled, warm_up_to_dispatch
warm_up_to_dispatch()
[background] = [each for each in threading.enumerate() if each.name == "warm-up"]
background.join()
print(is_compiled())
"""


def test_a_crew_compiles_what_a_problem_needs_and_a_worker_the_rest(tmp_path):
    def run(code):
        env = os.environ | {"HAULPLAN_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", code], env=env, stdout=subprocess.PIPE, text=True).stdout

    folder = cache_without(tmp_path, "master.bounds", "sharing.regions")
    assert run(SOLVE) == "False True False []\n"
    assert list(folder.glob("master.bounds-*/shave.*")) and not list(folder.glob("sharing.regions-*"))
    assert run(DISPATCH) == "True\n"
    assert list(folder.glob("sharing.regions-*/*"))
