"""Copying records inside kernels. numba's own assignment moves a record byte by byte, and is slow to compile."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def copier(size: int | None = None) -> Any:
    """A function for kernels that copies the first `size` bytes of a record, or all of it: `copy(target, source)`."""

    def typer(_context: Any, target: Any, source: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            count = context.get_constant(types.intp, size or target.size)
            cgutils.raw_memmove(builder, arguments[0], arguments[1], count, 1)

        return (types.void(target, source), generate) if target == source else None

    return intrinsic(typer)


copy_record = copier()
