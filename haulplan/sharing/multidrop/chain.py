"""One line of multi-drop search, against the clock."""

import time

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.integer import cheapest_of_each
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import Network
from haulplan.sharing.multidrop.drafting import Layout, draft_of, layout_of_draft
from haulplan.sharing.multidrop.records import KEPT, Territory
from haulplan.sharing.multidrop.steps import take_steps, write_routes
from haulplan.timing.labels import desk_for

_SLICE_SECONDS = 0.005  # between two looks at the clock


class Chain:
    """For one thread at a time."""

    def __init__(
        self, net: Network, land: Territory, layout: Layout, settings: Array, rng: np.random.Generator
    ) -> None:
        self._net, self._land, self._given = net, land, layout
        self.draft = draft_of(land, layout, settings)
        self.state = self.draft.state[0]
        self.state["random"] = rng.integers(1 << 63)
        self.met = Columns.blank()  # the legal routes of the last stretch's plans
        self.disputed = False  # whether the evaluator has refused a tour, or costed it otherwise
        take_steps(net, desk_for(net), land, self.draft, 0, 0.0)

    def layout(self, version: int) -> Layout:
        return layout_of_draft(self._land, self.draft, version, self._given)

    def routes(self, version: int) -> Columns:
        """Those of a plan's routes that the evaluator passes, at its costs."""
        drops = self.draft.tours["drops"][version]
        found = Columns.blank(len(drops), 2 * int(drops.sum()))
        self.disputed |= write_routes(self._net, desk_for(self._net), self._land, self.draft, version, found) > 0
        return found.written()

    def cool(self, heats: tuple[float, float], steps: float, budget: Budget, *, harvest: bool) -> int:
        """Go from one heat to another in so many steps or within the budget. Returns the steps taken."""
        desk, done, count, met = desk_for(self._net), 0, 64, []
        while len(self.draft.members) and (share := max(budget.used(), done / steps)) < 1:
            began, count = time.monotonic(), int(min(count, 1 + steps / 4, 1 + steps - done))
            take_steps(self._net, desk, self._land, self.draft, count, heats[0] * (heats[1] / heats[0]) ** share)
            done += count
            count = max(1, min(4 * count, int(count * _SLICE_SECONDS / (time.monotonic() - began + 1e-9))))
            if harvest:
                met.append(self.routes(KEPT))
        self.met = cheapest_of_each(Columns.joined([*met, self.routes(KEPT)]))
        return done
