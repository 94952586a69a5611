"""The steps from a function's bytecode to LLVM code: those of numba's that kernels need, without its bookkeeping.

Left out are `with` blocks, generators, `literal_unroll`, `literally` and `inline="always"`.
"""

from collections.abc import Callable
from types import CodeType
from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.analysis import dead_branch_prune
from numba.core.ir_utils import build_definitions
from numba.core.ssa import reconstruct_ssa

from haulplan.native.inference import Typing
from haulplan.native.lowering import ShortLower

_typed: Any = typed_passes
_untyped: Any = untyped_passes


class _Lowering(_typed.NativeLowering):  # type: ignore[misc]
    lowering_class = ShortLower


def _step(kind: Any) -> Callable[[Any], object]:
    return lambda state: kind().run_pass(state)


def _rewrite(change: Callable[[Any], Any]) -> Callable[[Any], None]:
    """numba's own passes go on to work out each variable's lifetime, which is wanted only once, at the end."""

    def run(state: Any) -> None:
        state.func_ir = change(state.func_ir)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)

    return run


def _infer_types(state: Any) -> None:
    context, state.typingctx = state.typingctx, Typing(state.typingctx)
    try:
        _typed.NopythonTypeInference().run_pass(state)
    finally:
        state.typingctx = context


class Passes:
    """Takes the place of numba's pass manager."""

    pipeline_name, exec_times = "nopython", None

    def run(self, state: Any) -> None:
        has_closures = any(isinstance(each, CodeType) for each in state.func_id.code.co_consts)
        allocates = state.flags.nrt
        steps: list[Any] = [
            _step(_untyped.TranslateByteCode),
            _step(_untyped.FixupArgs),
            _step(_untyped.IRProcessing),
            has_closures and _step(_untyped.InlineClosureLikes),
            _step(_untyped.RewriteSemanticConstants),
            lambda state: dead_branch_prune(state.func_ir, state.args),
            _step(_untyped.GenericRewrites),
            _step(_untyped.RewriteDynamicRaises),
            has_closures and _step(_untyped.MakeFunctionToJitFunction),
            _rewrite(reconstruct_ssa),
            _infer_types,
            _rewrite(_typed.PreLowerStripPhis()._strip_phi_nodes),
            allocates and _step(_typed.NopythonRewrites),  # fuses arithmetic on whole arrays
            allocates and _step(_typed.IRLegalization),  # frees each array after its last use
            _step(_Lowering),
            _step(_typed.NoPythonBackend),
        ]
        for step in filter(None, steps):
            step(state)
