"""The decorators that compile hot loops: `kernel` for those that Python calls, `helper` and `subroutine` for others."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core import caching
from numba.core.runtime.nrt import rtsys

from haulplan.native.cache import fingerprint, root
from haulplan.native.linking import SUBROUTINES, HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# numba types these when it compiles; the aliases say what a kernel expects.
Array = Any
Record = Any


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, folder: Path) -> None:
        module = function.__module__.removeprefix("haulplan.")
        self._py_file = function.__code__.co_filename
        self._stamp = fingerprint(module)
        self._folder = folder / f"{module}-{self._stamp}"

    @classmethod
    def from_function(cls, function: Any, _path: str) -> "_Locator | None":
        folder = root()
        return cls(function, folder) if folder and function.__module__.startswith("haulplan.") else None

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "0"


class _Store(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class _Cache(caching.Cache):
    _impl_class: Any = _Store

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Machine code needs only numba's runtime. numba would import its whole compiler first, and scipy with it."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    if isinstance(kind, types.Integer):
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else kind


def _compile(function: Function, *, cached: bool, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = njit(**options)(function)
    if cached and root() and function.__module__.startswith("haulplan."):
        dispatcher._cache = _Cache(function)  # type: ignore[no-untyped-call]
    # Left alone, numba compiles a callee again for each constant and each width of number that it is passed.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template(tuple(map(_widened, args)), keywords)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python may call. It releases the GIL, so threads run it side by side."""
    return _compile(function, cached=True, nogil=True, pipeline_class=KernelCompiler)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate, and calling it from Python is an error."""
    compiled: Any = _compile(function, cached=False, no_cpython_wrapper=True, _nrt=False, pipeline_class=HelperCompiler)
    compiled._compile_for_args = _refuse_python
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a large helper once, for all the kernels that call it. It is never inlined, and has one signature."""
    compiled: Any = _compile(function, cached=True, no_cpython_wrapper=True, _nrt=False, pipeline_class=KernelCompiler)
    compiled._compile_for_args = _refuse_python
    SUBROUTINES.append(compiled)
    return cast(Function, compiled)


def _refuse_python(*_args: object, **_keywords: object) -> None:
    raise TypeError("a helper is called from kernels only; compile it with @kernel to call it from Python")
