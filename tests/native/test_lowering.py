"""Our short way to LLVM code must compute what numba's own way does."""

import sys
from dataclasses import dataclass

import numba
import numpy as np
import pytest

from haulplan.native.bundle import Bundle
from haulplan.native.jit import helper, kernel

ROW = np.dtype([("small", np.int8), ("flag", np.bool_), ("pair", np.int32, 2), ("cost", np.float32)])


def mixed(cube, rows, bits, at, narrow):
    total = 0.0
    for step in range(-3, 3):
        row = rows[step]
        cube[step % 2, step, narrow] += step * 2.75
        cube[0, 0, -1] = cube[1, -1, at] // 3 + (step << 2) % 5
        row.pair[-1] = min(row.small, step, 1) - max(narrow, 2)
        row.flag = row.cost > step or not bits[step]
        row.cost = max(row.cost / step, np.nan, 1) ** 2
        bits[narrow] = step & 1
        total += min(np.nan, 1.0) != 1.0
        total += cube[:, 1][step % 2, at] + cube[1][2][at] + row.pair[1] * row.flag + narrow - 7
    rows[0] = rows[-1]
    return total, min(narrow, -1), max(np.float32(0.1), 0)


def test_arithmetic_and_indexing_agree_with_numba():
    def run(compiled):
        rng = np.random.default_rng(0)
        cube, bits = rng.integers(-50, 50, (2, 3, 4), np.int32), rng.random(4) < 0.5
        rows = np.array([(each - 2, False, (each, 0), each * 1.5) for each in range(4)], ROW)
        return compiled(cube, rows, bits, -2, np.uint8(3)), cube.tolist(), rows.tobytes(), bits.tolist()

    assert run(kernel(mixed)) == run(numba.njit(error_model="numpy")(mixed))


def test_a_bundles_arrays_have_their_shape_size_and_strides():
    @dataclass(frozen=True, eq=False)
    class Box(Bundle):
        cube: np.ndarray

    cube = np.arange(24, dtype=np.int16).reshape(2, 3, 4)
    seen = kernel(lambda box: (box.cube.shape, box.cube.size, box.cube.strides, box.cube[:, 1][1, 2]))(Box(cube))
    assert seen == (cube.shape, 24, cube.strides, cube[1, 1, 2])


def test_an_exception_comes_back_through_helpers_and_arrays_are_released():
    @helper
    def inner(values, at):
        if at >= len(values):
            raise IndexError("past the end")
        return values[at]

    @helper
    def middle(values, at):
        return inner(values, at) + 1

    @kernel
    def outer(values, at):
        return middle(values[1:], at)

    values = np.arange(3)
    outer(values, 0)
    held = sys.getrefcount(values)
    assert outer(values, 1) == 3
    assert sys.getrefcount(values) == held
    with pytest.raises(IndexError, match="past the end"):
        outer(values, 2)
