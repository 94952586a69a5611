"""Telling what has changed in a long list of frozen records, without reading those that stayed."""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress, count, repeat
from operator import is_, not_
from typing import Generic, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def not_among(items: Sequence[Item], others: Sequence[Item]) -> Iterator[Item]:
    """The items that are not the very same object as any of the others."""
    return compress(items, map(not_, map(set(map(id, others)).__contains__, map(id, items))))


class Memo(Generic[Item, Value]):
    """A value for each item of the last list, which is kept for as long as the very same object comes back."""

    def __init__(self) -> None:
        self._items: list[Item] = []  # holding them keeps their ids from passing to other objects
        self._values: dict[int, Value] = {}

    def of(self, items: Sequence[Item], work: Callable[[Item], Value]) -> list[Value]:
        keys = list(map(id, items))
        values: list[Value] = list(map(self._values.get, keys))  # type: ignore[arg-type]
        for at in list(compress(count(), map(is_, values, repeat(None)))):
            values[at] = work(items[at])
        self._items, self._values = list(items), dict(zip(keys, values, strict=True))
        return values

    def forget(self, is_stale: Callable[[Value], bool]) -> None:
        self._values = {key: value for key, value in self._values.items() if not is_stale(value)}
