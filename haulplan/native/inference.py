"""Typing that remembers its answers.

numba types `a + b` by trying each of its templates, and again for every sum in every round of inference.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.typing.templates import signature

SCALARS = (types.Integer, types.Float, types.Boolean)
_ANSWERS: dict[tuple[Any, ...], Any] = {}


def is_extreme(function: Any, arguments: Any) -> bool:
    """Whether this is `min` or `max` of numbers, for which numba would compile a function for each mix of types."""
    is_either = isinstance(function, types.Function) and function.typing_key in (min, max)
    return is_either and len(arguments) > 1 and all(isinstance(each, types.Integer | types.Float) for each in arguments)


def is_item(array: Any, index: Any) -> bool:
    """Whether this index names one item of a C-ordered array."""
    indices = index.types if isinstance(index, types.Tuple | types.UniTuple) else (index,)
    is_plain = isinstance(array, types.Array) and array.layout == "C" and array.ndim == len(indices) > 0
    return is_plain and all(isinstance(each, types.Integer) for each in indices)


def remembered(question: tuple[Any, ...], answer: Callable[[], Any]) -> Any:
    """A type stands for itself by its number, which is quicker to compare. Failures are not kept."""
    key = tuple(getattr(part, "_code", part) for part in question)
    if (found := _ANSWERS.get(key)) is None:
        found = _ANSWERS[key] = answer()
    return found


class Typing:
    """Stands in front of numba's typing context while one of our functions is compiled."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        if is_extreme(function, arguments):
            plain = [types.unliteral(each) for each in arguments]
            return signature(self._context.unify_types(*plain), *plain)
        are_scalars = all(isinstance(each, SCALARS) for each in arguments)
        is_operator = getattr(function, "__module__", None) == "_operator"
        if (is_operator and are_scalars) or (function is operator.getitem and is_item(*arguments)):
            arguments = tuple(types.unliteral(each) for each in arguments)
        elif not are_scalars and not isinstance(function, types.Dispatcher):
            # What else numba compiles for a call may depend on whether the caller can allocate.
            return self._context.resolve_function_type(function, arguments, keywords)
        return remembered((function, *arguments), lambda: self._context.resolve_function_type(function, arguments, {}))

    def resolve_setitem(self, array: Any, index: Any, value: Any) -> Any:
        if not is_item(array, index):
            return self._context.resolve_setitem(array, index, value)
        plain = array, types.unliteral(index), types.unliteral(value)
        return remembered(("set", *plain), lambda: self._context.resolve_setitem(*plain))

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        return remembered(("get", owner, name), lambda: self._context.resolve_getattr(owner, name))
