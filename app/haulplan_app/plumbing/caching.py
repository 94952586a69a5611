"""What a process remembers about the fleets that it has served lately. All of it can be read again from Postgres."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from haulplan_app.plumbing.settings import get_settings

Kept = TypeVar("Kept")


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
