"""What a process remembers about the fleets that it has served lately. All of it can be read again from Postgres."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from haulplan_app.plumbing.settings import get_settings

Kept = TypeVar("Kept")
Source = TypeVar("Source")


class PerFleet(Generic[Kept]):
    """One object for each fleet, made on first use. The fleet that has gone longest unused makes room."""

    def __init__(self, make: Callable[[int], Kept]) -> None:
        self._make = make
        self._kept: OrderedDict[tuple[str, int], Kept] = OrderedDict()
        self._lock = threading.Lock()

    def __getitem__(self, fleet_id: int) -> Kept:
        settings = get_settings()
        key = settings.database_url, fleet_id
        with self._lock:
            if key not in self._kept:
                self._kept[key] = self._make(fleet_id)
                if len(self._kept) > settings.fleets_in_memory:
                    self._kept.popitem(last=False)
            self._kept.move_to_end(key)
            return self._kept[key]


class Derived(Generic[Source, Kept]):
    """What was made from each of a list of objects that never change, for as long as that object stays in the list."""

    def __init__(self) -> None:
        self._sources: Sequence[Source] = ()  # held, so that no other object can take the id of one
        self._kept: dict[int, Kept] = {}

    def over(self, sources: Sequence[Source], make: Callable[[list[Source]], Iterable[Kept]]) -> list[Kept]:
        """One for each source. `make` is given those that are new since the last call."""
        kept, ids = self._kept, list(map(id, sources))
        if new := [source for source, key in zip(sources, ids, strict=True) if key not in kept]:
            kept = kept | dict(zip(map(id, new), make(new), strict=True))
        made = list(map(kept.__getitem__, ids))
        self._sources, self._kept = sources, dict(zip(ids, made, strict=True))
        return made

    def forget(self, is_stale: Callable[[Source], object] = lambda _: True) -> None:
        for source in filter(is_stale, self._sources):
            self._kept.pop(id(source), None)
