import os
import time

from haulplan.native import pruning
from haulplan.native.cache import fingerprint

DAY = 24 * 3600


def test_only_what_no_release_has_used_for_a_month_is_removed(tmp_path, monkeypatch):
    ours, older = tmp_path / "cpython-311-numba-2", tmp_path / "cpython-311-numba-1"
    monkeypatch.setattr(pruning, "root", lambda: ours)
    kept = {
        ours / f"timing.front-{fingerprint('timing.front')}": 400,
        ours / "compiled-ours": 400,
        ours / "timing.front-another": 29,
        ours / "compiled-another": 29,
        older / "timing.front-another": 29,
        tmp_path / "not-kernels" / "some-file": 400,
    }
    gone = dict.fromkeys([ours / "timing.front-old", ours / "dropped-old", older / "compiled-old"], 31)
    for entry, days in (kept | gone).items():
        file = entry if entry.name.startswith("compiled") else entry / "kernel.nbi"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
        os.utime(entry, (time.time() - days * DAY,) * 2)

    pruning.prune(ours / "compiled-ours")

    assert set(tmp_path.glob("*/*")) == set(kept)
