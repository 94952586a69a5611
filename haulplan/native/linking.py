"""How compiled functions are linked, so that each is optimized and turned into machine code once.

Left alone, numba does both for every helper, and again inside each of its callers, all the way up. Here a helper stays
LLVM code until a kernel takes it in, and a subroutine is not taken in at all: kernels call it by name.
This uses numba's internals, which is why numba's version is pinned.
"""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_Library: Any = JITCodeLibrary
_Compiler: Any = Compiler


class _NoEngine:
    """Stands for the code generator where there is no machine code to tell anything."""

    def set_env(self, *_: object) -> None:
        pass


class _HelperLibrary(_Library):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _NoEngine()


def _publish(module: str, name: str, arguments: tuple[Any, ...], symbol: str) -> None:
    """Load or compile a subroutine, and tell the linker. Its own symbol may differ from the one that a caller knew."""
    dispatcher = getattr(import_module(module), name)
    dispatcher.compile(arguments)
    result = dispatcher.overloads[arguments]
    llvm.add_symbol(symbol, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


SUBROUTINES: list[Any] = []  # their dispatchers


class _KernelLibrary(_HelperLibrary):
    get_pointer_to_function, codegen = _Library.get_pointer_to_function, _Library.codegen

    def _callees(self) -> Iterator[Any]:
        """Every library that this one needs, through any number of helpers."""
        waiting, seen = list(self._linking_libraries), set()
        while waiting:
            if (library := waiting.pop()) not in seen:
                seen.add(library)
                yield library
                waiting += library._linking_libraries if type(library) is _HelperLibrary else ()

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        compiled = {each.library: (one.py_func, each) for one in SUBROUTINES for each in one.overloads.values()}
        for library in self._callees():
            if library in compiled:
                function, result = compiled[library]
                which = function.__module__, function.__name__, result.signature.args
                # numba runs these again when it loads this kernel from the cache.
                self._reload_init.add(partial(_publish, *which, result.fndesc.llvm_func_name))
            else:
                self._reload_init.update(library._reload_init)
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = llvm.Linkage.internal
        for publish in self._reload_init:
            publish()
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        self._finalize_final_module()


class HelperCompiler(_Compiler):  # type: ignore[misc]
    library: Any = _HelperLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        from haulplan.native.passes import Passes  # here, since loading a kernel needs none of numba's compiler

        return [Passes()]


class KernelCompiler(HelperCompiler):
    library = _KernelLibrary
