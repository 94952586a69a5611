"""A real worker whose optimizer has the faults that a problem asks for, by the names of its locations.

`python -m tests.faults.unreliable_worker FOLDER`: a fault that happens once leaves its worker's pid in FOLDER.
"""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from haulplan.replanning.planner import Planner
from haulplan_app.cli import main


def with_faults(solve):
    def solve_unreliably(planner, problem, **options):
        asked = {location.id for location in problem.locations}
        if "raises" in asked:
            raise RuntimeError("the optimizer broke")
        if "kills" in asked:
            os.kill(os.getpid(), signal.SIGKILL)
        plan = solve(planner, problem, **options)
        for name, number in (("kills once", signal.SIGKILL), ("stalls once", signal.SIGSTOP)):
            if name in asked:
                with suppress(FileExistsError):
                    Path(sys.argv[1], name).symlink_to(str(os.getpid()))
                    os.kill(os.getpid(), number)
        return plan

    return solve_unreliably


Planner.replan, Planner.optimize = with_faults(Planner.replan), with_faults(Planner.optimize)
main(["worker"])
