"""The decorators that compile hot loops: `kernel` for those that Python calls, `helper` and `subroutine` for others."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit, types

from haulplan.native.linking import SUBROUTINES, HelperCompiler, KernelCompiler
from haulplan.native.store import keep

Function = TypeVar("Function", bound=Callable[..., Any])

# numba types these when it compiles; the aliases say what a kernel expects.
Array = Any
Record = Any


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    if isinstance(kind, types.Integer):
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else kind


def _compile(function: Function, *, cached: bool, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = njit(**options)(function)
    if cached and function.__module__.startswith("haulplan."):
        keep(dispatcher)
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
