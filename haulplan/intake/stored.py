"""What a fleet already has, for an upload to refer to and to update."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from haulplan.model import WorkRules

Records = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Stored:
    is_fleet: bool = False
    """False where files are read by themselves, as on the command line."""
    distance_unit: str | None = None
    """None while the upload may still choose it."""
    locations: Records = field(default_factory=dict)
    drivers: Records = field(default_factory=dict)
    """Each with the loads that it holds, in `aboard`, `committed` and `reserved`."""
    loads: Callable[[Collection[str]], Records] = lambda _: {}
    """Those among some ids."""
    work_rules: tuple[WorkRules, ...] = ()
    has_default_costs: bool = False
    now: datetime = field(default_factory=lambda: datetime.now(UTC).replace(minute=0, second=0, microsecond=0))
