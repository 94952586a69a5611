"""Named arrays and numbers that reach a kernel as one pointer.

A tuple of arrays is copied and reference-counted on every call between kernels, which costs more than scheduling a
stop. A bundle is a frozen dataclass whose fields a kernel reads from a table of addresses, at no cost for the call.
"""

import hashlib
import struct
from functools import cache, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox
from numba.np.numpy_support import from_dtype

_WORD = ir.IntType(64)
_COUNT, _DATA, _SHAPE, _STRIDES = 2, 4, 5, 6  # places in numba's description of an array


class Bundle:
    """Base of a frozen dataclass. Kernels see its C-ordered arrays, numbers and bundles; other fields stay in Python.

    A kernel may write into the arrays but must not return one: the bundle alone keeps them alive.
    """

    def __post_init__(self) -> None:
        layout: list[tuple[str, Any, int]] = []
        words: list[int] = []
        for name, value in self.__dict__.items():
            if isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise TypeError(f"{type(self).__name__}.{name} must be C-ordered")
                layout.append((name, value.dtype, value.ndim))
                words += (value.ctypes.data, *value.shape)
            elif isinstance(value, Bundle):
                layout.append((name, value.__dict__["_numba_type_"], 0))
                words.append(value.__dict__["_address"])
            elif isinstance(value, float):
                layout.append((name, types.float64, 0))
                words += struct.unpack("q", struct.pack("d", value))
            elif isinstance(value, int | np.integer | np.bool_):
                layout.append((name, types.boolean if isinstance(value, bool | np.bool_) else types.int64, 0))
                words.append(int(value))
        table = np.array(words, np.int64)
        kind = _type_of(type(self).__name__, tuple(layout))
        self.__dict__.update(_table=table, _address=table.ctypes.data, _numba_type_=kind)


class BundleType(types.Type):
    """numba's type for one layout: each field's type, and its first word in the table."""

    def __init__(self, name: str, fields: dict[str, tuple[Any, int]]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:8]}")


@cache
def _type_of(name: str, layout: tuple[tuple[str, Any, int], ...]) -> BundleType:
    fields, word = {}, 0
    for field, kind, dimensions in layout:
        fields[field] = (types.Array(from_dtype(kind), dimensions, "C") if dimensions else kind, word)
        word += 1 + dimensions
    return BundleType(name, fields)


register_model(BundleType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:  # type: ignore[override]
        return bundle.fields[name][0] if name in bundle.fields else None


def _unbox(_bundle: BundleType, value: Any, boxer: Any) -> Any:
    address = boxer.pyapi.object_getattr_string(value, "_address")
    pointer = boxer.pyapi.long_as_voidptr(address)
    boxer.pyapi.decref(address)
    return NativeValue(pointer)


def _read_field(context: Any, builder: Any, bundle: BundleType, pointer: Any, name: str) -> Any:
    kind, first = bundle.fields[name]
    table = builder.bitcast(pointer, _WORD.as_pointer())

    def word(offset: int, read_as: Any = _WORD) -> Any:
        slot = builder.bitcast(builder.gep(table, [_WORD(first + offset)]), read_as.as_pointer())
        loaded = builder.load(slot)
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word(0), _WORD(0))
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array, item = context.get_value_type(kind), _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    owner, parent, count, _, data, lengths, _ = array.elements
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    value = array(
        [owner(None), parent(None), count(None), item, data(None), lengths(None), lengths([item] * kind.ndim)]
    )
    value = builder.insert_value(value, word(0, data), _DATA)
    value = builder.insert_value(value, reduce(builder.mul, shape), _COUNT)
    for axis, length in enumerate(shape):
        value = builder.insert_value(value, length, [_SHAPE, axis])
        if after := shape[axis + 1 :]:
            value = builder.insert_value(value, reduce(builder.mul, after, item), [_STRIDES, axis])
    return value


unbox(BundleType)(_unbox)
lower_getattr_generic(BundleType)(_read_field)
