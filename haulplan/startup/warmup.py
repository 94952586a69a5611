"""Compiling the kernels, or loading them from the cache, before any clock starts.

Kernels come in stages, each with a rehearsal that calls them all. A marker in the cache says that a stage is compiled.
"""

import os
import threading
from collections.abc import Sequence
from contextlib import suppress

from haulplan.model import Problem
from haulplan.native.cache import fingerprint, folders, root
from haulplan.native.processors import targets
from haulplan.native.pruning import prune

STAGES = ("first-plans", "truckloads", "replanning", "advice", "roads", "shared-trucks", "multi-drop")
_TO_DISPATCH = STAGES[:3]

_lock = threading.Lock()
_ready: set[str] = set()


def _marker(stage: str, target: str) -> str:
    return f"compiled-{stage}-{target}-{fingerprint('startup.tiny_problems')}"


def _is_marked(stage: str) -> bool:
    return any(os.path.exists(folder / _marker(stage, target)) for folder in folders() for target in targets())


def _stages(problem: Problem | None, searches: bool) -> Sequence[str]:
    if problem is None:
        return STAGES
    from haulplan.startup.tiny_problems import REHEARSALS  # here, so that `is_compiled()` does not load numba

    wanted = [stage for stage in STAGES if stage not in _ready and (searches or stage != "truckloads")]
    return [stage for stage in wanted if REHEARSALS[stage][0](problem)]


def is_compiled(problem: Problem | None = None, *, searches: bool = True) -> bool:
    """Whether the same call of `warm_up` has only to load kernels, which takes a second."""
    return all(map(_is_marked, _stages(problem, searches)))


def warm_up(problem: Problem | None = None, *, searches: bool = True) -> None:
    """Ready the kernels that solving a problem needs, or all of them. A time limit of 0 `searches` nothing."""
    _make_ready(_stages(problem, searches))


def warm_up_to_dispatch() -> None:
    """Ready what keeps a fleet of truckloads planned. What else has yet to be compiled follows in the background."""
    if is_compiled() or root() is None:
        _make_ready(STAGES)
    else:
        _make_ready(_TO_DISPATCH)
        threading.Thread(target=_make_ready, args=[STAGES, True], name="warm-up", daemon=True).start()


def _make_ready(stages: Sequence[str], in_background: bool = False) -> None:
    if not (due := [stage for stage in stages if stage not in _ready]):
        return
    from haulplan.startup.tiny_problems import REHEARSALS

    if unmarked := [stage for stage in due if not _is_marked(stage)]:
        from haulplan.startup.crew import compile_ahead

        compile_ahead(unmarked, in_background=in_background)
    folder = root()
    for stage in due:
        with _lock:
            if stage not in _ready:
                REHEARSALS[stage][1]()  # it compiles whatever the crew has not
                _ready.add(stage)
        if folder and stage in unmarked:
            with suppress(OSError):
                (folder / _marker(stage, targets()[0])).touch()
    if folder:
        prune(*(folder / _marker(stage, target) for stage in STAGES for target in targets()))
