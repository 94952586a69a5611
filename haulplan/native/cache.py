"""Where compiled kernels are kept.

numba's own cache misses a change to a kernel that another file calls, and is tied to the install's path and file
times. This one has a folder for each module, named by a hash of its source and of all that it imports from haulplan.
"""

import hashlib
import os
import re
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(rb"^(?: +(?=from haulplan\.native))?from haulplan\.((?!model)[\w.]+) import", re.MULTILINE)
_NO_MACHINE_CODE = {"native.budget", "native.store", "native.threads"}  # no kernel takes in anything of theirs

SHIPPED = _PACKAGE / "native" / "compiled"  # a cache that an image or a release's wheel carries


def _within(base: Path) -> Path:
    return base / "kernels" / f"{sys.implementation.cache_tag}-numba-{version('numba')}"


@cache
def folders() -> tuple[Path, Path]:
    """Where kernels are looked for: in `HAULPLAN_CACHE_DIR` or the user's cache, then in the package."""
    return _within(Path(os.environ.get("HAULPLAN_CACHE_DIR") or user_cache_path("haulplan"))), _within(SHIPPED)


@cache
def root() -> Path | None:
    """The folder that new kernels are written to. None where it cannot be written."""
    folder = folders()[0]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _source(module: str) -> bytes:
    path = _PACKAGE.joinpath(*module.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


@cache
def fingerprint(module: str) -> str:
    """A hash of a module, such as `timing.labels`, and of every module of the optimizer that it leans on."""
    seen, waiting = {module}, [module]
    while waiting:
        found = {name.decode() for name in _IMPORT.findall(_source(waiting.pop()))} - seen - _NO_MACHINE_CODE
        seen |= found
        waiting += found
    return hashlib.sha256(b"".join(_source(name) for name in sorted(seen))).hexdigest()[:16]
