"""Short LLVM code for what kernels do most: arithmetic, indexing, reading fields and calling helpers.

numba's general way copies an array's whole description to the stack to read one item, and searches its registries for
each instruction. LLVM would arrive at the same machine code, but writing and cleaning up all that takes most of the
time of compiling. Whatever is not named here is left to numba.
"""

import operator
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.lowering import Lower
from numba.cpython.builtins import do_minmax
from numba.np.arrayobj import load_item, record_getattr, store_item

from haulplan.native.inference import SCALARS, is_extreme, is_item, remembered

_Lower: Any = Lower
_WORD = llvm.IntType(64)
_DATA, _SHAPE = 4, 5  # places in numba's description of an array


class ShortLower(_Lower):  # type: ignore[misc]
    def init(self) -> None:
        super().init()
        self._operations: dict[Any, Any] = {}
        self._declared: dict[str, Any] = {}

    def _is_counted(self, kind: Any) -> bool:
        """Whether values of this type hold references that must be counted."""
        models = self.context.data_model_manager
        return bool(self.context.enable_nrt and remembered(("counted", kind), models[kind].contains_nrt_meminfo))

    def _as(self, variable: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), kind)

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.Assign):
            self.storevar(self.lower_assign(self.typeof(inst.target.name), inst), inst.target.name)
        elif isinstance(inst, ir.SetItem):
            self.lower_setitem(inst.target, inst.index, inst.value, self.fndesc.calltypes[inst])
        elif isinstance(inst, ir.StaticSetItem) and self._names_item(inst.target, inst.index_var):
            self.lower_setitem(inst.target, inst.index_var, inst.value, self.fndesc.calltypes[inst])
        else:
            super().lower_inst(inst)

    def pre_block(self, block: Any) -> None:
        if block is self.blocks[self.firstblk]:
            for each in self.blocks.values():
                each.body = [inst for inst in each.body if not self._frees_nothing(inst)]
        super().pre_block(block)

    def _frees_nothing(self, inst: Any) -> bool:
        return isinstance(inst, ir.Del) and not self._is_counted(self.typeof(inst.value))

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._singly_assigned_vars or self._is_counted(self.typeof(name)):
            super().storevar(value, name, argidx)
        else:
            self.builder.store(value, self.getvar(name))

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "static_getitem" and self._names_item(expr.value, expr.index_var):
            return self.lower_getitem(resty, expr, expr.value, expr.index_var, None)
        if expr.op == "getattr" and isinstance(record := self.typeof(expr.value.name), types.Record):
            field = record_getattr(self.context, self.builder, record, self.loadvar(expr.value.name), expr.attr)
            return self.context.cast(self.builder, field, record.typeof(expr.attr), resty)
        return super().lower_expr(resty, expr)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        signature = self.fndesc.calltypes[expr]
        if op in (operator.pow, operator.ipow) or not all(isinstance(each, SCALARS) for each in signature.args):
            return super().lower_binop(resty, expr, op)  # which multiplies out a constant power
        if (operation := self._operations.get((op, signature.args))) is None:
            typing = self.context.typing_context
            function = typing.resolve_value_type(op)
            found = remembered(
                ("operator", function, *signature.args), lambda: function.get_call_type(typing, signature.args, {})
            )
            operation = self._operations[op, signature.args] = self.context.get_function(function, found)
        left, right = signature.args
        result = operation(self.builder, (self._as(expr.lhs, left), self._as(expr.rhs, right)))
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def _names_item(self, array: Any, index: Any) -> bool:
        is_unchecked = index is not None and not self.context.enable_boundscheck
        return is_unchecked and is_item(self.typeof(array.name), self.typeof(index.name))

    def _address(self, array: Any, index: Any) -> Any:
        builder, described = self.builder, self.loadvar(array.name)
        kind, value = self.typeof(index.name), self.loadvar(index.name)
        is_tuple = isinstance(kind, types.BaseTuple)
        offset = None
        for axis, each in enumerate(kind.types if is_tuple else [kind]):
            at = builder.extract_value(value, axis) if is_tuple else value
            at = self.context.cast(builder, at, each, types.intp)
            length = builder.extract_value(described, [_SHAPE, axis])
            if each.signed and not (isinstance(each, types.IntegerLiteral) and each.literal_value >= 0):
                at = builder.select(builder.icmp_signed("<", at, _WORD(0)), builder.add(at, length), at)
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        return builder.gep(builder.extract_value(described, _DATA), [offset])

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if not self._names_item(value, index):
            return super().lower_getitem(resty, expr, value, index, signature)
        array = self.typeof(value.name)
        item = load_item(self.context, self.builder, array, self._address(value, index))
        return self.context.cast(self.builder, item, array.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if not self._names_item(target_var, index_var):
            return super().lower_setitem(target_var, index_var, value_var, signature)
        array, given = self.typeof(target_var.name), signature.args[2]
        item = self.context.cast(self.builder, self._as(value_var, given), given, array.dtype)
        return store_item(self.context, self.builder, array, item, self._address(target_var, index_var))

    def _lower_call_normal(self, fnty: Any, expr: Any, signature: Any) -> Any:
        may_catch = self.func_ir.func_id.code.co_exceptiontable
        is_direct = isinstance(fnty, types.Dispatcher) and not isinstance(signature.return_type, types.Optional)
        if not (is_extreme(fnty, signature.args) or (is_direct and not may_catch)):
            return super()._lower_call_normal(fnty, expr, signature)
        arguments = self.fold_call_args(fnty, signature, expr.args, expr.vararg, expr.kws)
        if is_direct:
            return self._call(fnty.dispatcher.overloads[signature.args], arguments)
        beats = operator.lt if fnty.typing_key is min else operator.gt
        return do_minmax(self.context, self.builder, signature.args, arguments, beats)

    def _call(self, callee: Any, arguments: Any) -> Any:
        """The callee describes an exception straight to our own caller, so all that is left is to return its status."""
        builder, context, described = self.builder, self.context, callee.fndesc
        if (function := self._declared.get(described.mangled_name)) is None:
            function = self._declared[described.mangled_name] = context.declare_function(builder.module, described)
            context.add_linking_libs([callee.library])
        with builder.goto_entry_block():
            result = builder.alloca(function.args[0].type.pointee)
        packed = context.get_arg_packer(described.argtypes).as_arguments(builder, arguments)
        status = builder.call(function, [result, self.function.args[1], *packed])
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", status, status.type(0))):
            builder.ret(status)
        return context.get_returned_value(builder, described.restype, builder.load(result))
