import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from haulplan.native import cache
from haulplan.native.budget import Budget
from haulplan.native.bundle import Bundle
from haulplan.native.jit import helper, kernel
from haulplan.native.lanes import LANES, any_below, everywhere, least, read, write
from haulplan.native.threads import in_parallel, thread_count

EVERY_KERNEL_IS_READY = """
import sys
from haulplan.startup.catalogue import read_catalogue
from haulplan.startup.warmup import STAGES, warm_up
warm_up()
listed = {entry.name: [entry.signature] for entry in read_catalogue(STAGES)}
for name, module in list(sys.modules.items()):
    for each in vars(module).values() if name.startswith("haulplan.") else ():
        if hasattr(getattr(each, "_cache", None), "files") and each.__module__ == name:
            is_listed = listed.get(f"{name}.{each.__name__}".removeprefix("haulplan.")) == each.signatures
            print(name, each.__name__, len(each.signatures), is_listed)
"""


@dataclass(frozen=True, eq=False)
class Inner(Bundle):
    table: np.ndarray
    factor: float


@dataclass(frozen=True, eq=False)
class Outer(Bundle):
    inner: Inner
    row: int
    note: str


def test_a_kernel_reads_and_writes_through_nested_bundles():
    @kernel
    def cap(outer):
        table = outer.inner.table
        write(table, outer.row, least(read(table, 0) * everywhere(outer.inner.factor), everywhere(10.0)))
        return any_below(read(table, outer.row), read(table, 0))

    table = np.arange(2 * LANES, dtype=np.float32).reshape(2, LANES)
    assert cap(Outer(Inner(table, 2.0), 1, "stays in Python"))
    assert table[1].tolist() == [min(2 * lane, 10) for lane in range(LANES)]


def test_calling_a_helper_from_python_is_an_error_and_no_crash():
    with pytest.raises(TypeError, match="kernels only"):
        helper(lambda number: number)(1)


def test_a_modules_cache_is_dropped_when_a_module_that_it_calls_changes(monkeypatch):
    before, source = cache.fingerprint("routes.evaluate"), cache._source
    monkeypatch.setattr(cache, "_source", lambda name: source(name) + b"#" * (name == "timing.front"))
    assert cache.fingerprint.__wrapped__("routes.evaluate") != before
    assert cache.fingerprint.__wrapped__("network.travel") == cache.fingerprint("network.travel")


def test_warming_up_readies_each_kernel_for_the_one_signature_in_the_catalogue():
    lines = subprocess.run([sys.executable, "-c", EVERY_KERNEL_IS_READY], capture_output=True, text=True, check=True)
    kernels = lines.stdout.splitlines()
    assert len(kernels) > 20
    assert [line for line in kernels if line.split()[2] != "1"] == []
    assert [line for line in kernels if line.endswith("False")] == [], "Run `python -m haulplan.startup.catalogue`"


def test_parallel_results_keep_their_order_and_errors_come_back(monkeypatch):
    monkeypatch.setenv("HAULPLAN_THREADS", "3")
    assert in_parallel(lambda task, _: (task, thread_count()), range(9)) == [(task, 1) for task in range(9)]
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda task, _: 1 / (task - 5), range(9))


def test_a_stop_ends_every_portion_of_a_budget():
    asked = []
    budget = Budget(3600, lambda: bool(asked))
    portion = budget.portion(0.5).at_least(60)
    assert not portion.over()
    asked.append(True)
    assert (portion.over(), budget.over(), budget.used()) == (True, True, 1)
