"""Which processors a kernel is compiled for, and whose kernels this one can run."""

import hashlib
import os
import platform
import sys
from functools import cache

import llvmlite.binding as llvm

# For each architecture: LLVM's name for a level that nearly all its servers reach, and the features that it takes.
_COMMON_LEVELS = {
    "x86_64": ("x86-64-v3", "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 xsave"),
    "aarch64": ("generic", ""),
    "arm64": ("generic", ""),
}
_SWITCHES = "NUMBA_BOUNDSCHECK", "NUMBA_ENABLE_AVX", "NUMBA_OPT"  # they change the machine code too


def common_level() -> dict[str, str]:
    """The environment in which numba compiles for the common level. Empty if this processor does not reach it."""
    if (level := _COMMON_LEVELS.get(platform.machine())) is None:
        return {}
    name, needed = level
    reached = all(_features().get(feature) for feature in needed.split())
    return {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": ""} if reached else {}


@cache
def targets() -> tuple[str, ...]:
    """Names for the machine code that runs here. The first is what this process compiles."""
    own = {
        "NUMBA_CPU_NAME": llvm.get_host_cpu_name(),
        "NUMBA_CPU_FEATURES": ",".join(sorted(name for name, present in _features().items() if present)),
    }
    chosen = {name: value for name, value in os.environ.items() if name in (*own, *_SWITCHES)}
    return tuple(_name(settings) for settings in (own | chosen, common_level()) if settings)


def _name(settings: dict[str, str]) -> str:
    described = repr((sys.platform, platform.machine(), sorted(settings.items())))
    return hashlib.sha256(described.encode()).hexdigest()[:8]


@cache
def _features() -> dict[str, bool]:
    try:
        return dict(llvm.get_host_cpu_features())
    except RuntimeError:  # LLVM cannot tell on every system
        return {}
