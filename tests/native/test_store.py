"""The kernel cache between real processes, on a package with three small kernels of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from haulplan.native import cache
from haulplan.native.locks import locked
from haulplan.native.processors import common_level

TOY = """
from haulplan.native.jit import kernel, subroutine

@subroutine
def double(number):
    return 2 * number

@kernel
def inner(number):
    return double(number) + 1

@kernel
def outer(number):
    return inner(number) + 10
"""
CALL = """
from haulplan import toy
result = toy.{}(3)
print(result, *(name for name in ("double", "inner", "outer") if getattr(toy, name).stats.cache_misses))
"""
# Permissions do not hold root back.
READ_ONLY = """
import errno, tempfile
def refuse(**_):
    raise OSError(errno.EROFS, "Read-only file system")
tempfile.TemporaryFile = refuse
"""


class Toy:
    def __init__(self, folder):
        self.folder, self.cache, package = folder, folder / "cache", folder / "haulplan"
        shutil.copytree(Path(cache.__file__).parent, package / "native", ignore=shutil.ignore_patterns("compiled"))
        (package / "__init__.py").touch()
        (package / "toy.py").write_text(TOY)

    def start(self, code, **variables):
        env = os.environ | {"PYTHONPATH": str(self.folder), "HAULPLAN_CACHE_DIR": str(self.cache)} | variables
        return subprocess.Popen([sys.executable, "-P", "-c", code], env=env, stdout=subprocess.PIPE, text=True)

    def call(self, name, before="", **variables):
        """The result, and the kernels that had to be compiled."""
        with self.start(before + CALL.format(name), **variables) as process:
            return process.stdout.read().split()


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_a_kernel_compiled_on_top_of_a_cached_one_finds_its_subroutines(toy):
    assert toy.call("inner") == ["7", "double", "inner"]
    assert toy.call("outer") == ["17", "outer"]
    assert toy.call("outer") == ["17"]


def test_processes_that_start_together_compile_each_kernel_once(toy):
    processes = [toy.start(CALL.format(name)) for name in ("outer", "inner", "outer")]
    said = [word for process in processes for word in process.communicate()[0].split()]
    assert sorted(said) == ["17", "17", "7", "double", "inner", "outer"]


def test_a_read_only_cache_is_used_and_what_it_lacks_is_compiled(toy):
    toy.call("inner")
    before = sorted(toy.cache.rglob("*"))
    assert toy.call("outer", READ_ONLY) == ["17", "outer"]
    assert sorted(toy.cache.rglob("*")) == before


def test_a_file_that_was_cut_short_is_compiled_again(toy):
    toy.call("inner")
    [file] = [each for each in toy.cache.rglob("inner.*") if each.suffix != ".lock"]
    file.write_bytes(file.read_bytes()[:500])
    assert toy.call("inner") == ["7", "inner"]
    assert file.stat().st_size > 500


@pytest.mark.skipif(not common_level(), reason="this processor is below the common level")
def test_kernels_in_the_package_are_used_only_where_the_processor_reaches_their_level(toy):
    toy.call("inner", HAULPLAN_CACHE_DIR=str(toy.folder / "haulplan/native/compiled"), **common_level())
    assert toy.call("outer") == ["17", "outer"]
    older = "from haulplan.native import processors; processors.common_level = dict"
    assert toy.call("inner", older) == ["7", "double", "inner"]


def test_a_lock_is_refused_while_its_holder_lives_and_free_once_it_is_killed(toy):
    path = toy.folder / "some.lock"
    hold = f"""
import pathlib, time
from haulplan.native.locks import locked
with locked(pathlib.Path({str(path)!r})):
    print("held", flush=True)
    time.sleep(600)
"""
    with toy.start(hold) as holder:
        try:
            assert holder.stdout.readline() == "held\n"
            with locked(path, 0.05) as is_ours:
                assert not is_ours
        finally:
            holder.kill()
    with locked(path, 0) as is_ours:
        assert is_ours
