"""Cooling a multi-drop plan on every core."""

import time
from functools import partial

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.native.threads import in_parallel, thread_count
from haulplan.network.records import NEVER
from haulplan.sharing.cooling import Scale
from haulplan.sharing.multidrop.chain import Chain
from haulplan.sharing.multidrop.drafting import Layout, layout_of_plan, regions, scattered
from haulplan.sharing.multidrop.records import BEST, KEPT, STATE, Territory
from haulplan.sharing.multidrop.tuning import TUNING, Tuning
from haulplan.sharing.orders import offer

_ROUND_SECONDS = 0.15  # between reports, and before regions are drawn anew
_TOURS_IN_A_REGION, _DROPS_IN_A_REGION = 5, 150  # at the least
_FIRST_PACE = 50_000  # steps in a second, until one is measured
_FIRST_STEPS = 4  # for each drop
_AFRESH = 0.3  # a cooling that is tempered by less is long enough to forget the plan that it starts from
_MOST_REFUSED, _FEW_REFUSED = 0.5, 200  # a share of the steps put to the evaluator, and a number


class MultidropCooler:
    """A large plan is cooled once, by regions. A small one is cooled on each core, and the best result wins.

    Tours know windows, capacity, the limits on a route, and pay by distance and time. If the evaluator finds that some
    other rule matters, it is asked about every step from then on. If it refuses most, this search no longer `suits`.
    """

    def __init__(
        self, part: Part, land: Territory, rng: np.random.Generator, *, harvest: bool, tuning: Tuning = TUNING
    ) -> None:
        """With `harvest`, a cooling collects routes for the pool."""
        self._part, self.land, self._rng, self._harvest, self._tuning = part, land, rng, harvest, tuning
        self._settings = np.zeros(1, STATE)[0]
        self.pace = 0.0  # steps of a cooling in a second; 0 until one has been made
        self.suits = True

    @property
    def is_checked(self) -> bool:
        return bool(self._settings["checked"])

    def first_plan(self, scale: Scale, budget: Budget) -> Columns:
        """A few steps downhill with no faults allowed, the same every time. It may leave out loads that fit."""
        steps = _FIRST_STEPS * len(self.land.drops)
        layout, settings = self._set_up(scale.unit, steps), self._settings.copy()
        settings["prices"] = settings["lowest_prices"] = settings["highest_prices"]
        chain = Chain(self._part.net, self.land, layout, settings, np.random.default_rng(0))
        chain.cool((1e-9, 1e-9), steps, budget, harvest=False)
        return chain.routes(BEST)

    def run(self, scale: Scale, budget: Budget, steps: int = NEVER) -> list[Columns]:
        """Cool in so many steps or all of the budget. Returns the routes met in good plans."""
        part, land, tuning, share, found = self._part, self.land, self._tuning, 0.0, []
        count = min(thread_count(), len(part.plan) // _TOURS_IN_A_REGION, len(land.drops) // _DROPS_IN_A_REGION)
        count, unit, chains = max(count, 1), self._unit(scale), list[Chain]()
        layout = self._set_up(unit, min(steps, budget.left() * (self.pace or _FIRST_PACE)) / count)
        if scale.tempered < _AFRESH and not scale.fixed_dominates:
            layout = scattered(land, layout, self._rng)
        while share < 1 and not budget.over() and self.suits:
            began = time.monotonic()
            by_time = (1 - share) * min(1.0, _ROUND_SECONDS / (budget.left() + 1e-9))
            end = min(1.0, share + max(by_time, _ROUND_SECONDS * (self.pace or _FIRST_PACE) / steps))
            end = 1.0 if 1 - end < 0.3 * (end - share) else end
            turn = budget.portion((end - share) / (1 - share) if steps == NEVER else 1)
            if count > 1 or not chains:
                layouts = regions(land, layout, count, self._rng) if count > 1 else [layout] * thread_count()
                chains = [Chain(part.net, land, each, self._settings, self._rng) for each in layouts]
            first, last = (scale.tempered + (1 - scale.tempered) * at for at in (share, end))
            hot, cold = (unit * tuning.hot * (tuning.cold / tuning.hot) ** at for at in (first, last))
            harvest = self._harvest and last > tuning.harvest_from
            taken = in_parallel(partial(_advance, (hot, cold), steps * (end - share) / count, turn, harvest), chains)
            self.pace = max(1.0, count * float(np.mean(taken)) / (time.monotonic() - began + 1e-9))
            bests = [chain.routes(BEST) for chain in chains if chain.state["best_cost"] < np.inf]
            for best in bests if count == 1 else [Columns.joined(bests)]:
                offer(part, best, "annealing")
            found += [chain.met for chain in chains if harvest]
            self._settings["prices"] = np.max([chain.state["prices"] for chain in chains], axis=0)
            if self.is_checked:
                refused, passed = (sum(chain.state[field] for chain in chains) for field in ("refused", "confirmed"))
                self.suits = refused <= _FEW_REFUSED + _MOST_REFUSED * (refused + passed)
            if not self.is_checked and any(chain.disputed for chain in chains):
                self._settings["checked"] = True
                layout, chains = self._set_up(unit, steps), []
            elif count > 1:
                layout = Layout.joined([chain.layout(KEPT) for chain in chains])
            share = end
        return found

    def _unit(self, scale: Scale) -> float:
        """What a drop typically costs, without fixed costs."""
        plan = self._part.plan
        running = float(plan.costs.sum() - self._part.net.drivers["fixed"][plan.drivers].sum())
        return running / len(plan.rows) if running > 1e-6 * plan.costs.sum() else scale.unit

    def _set_up(self, unit: float, steps: float) -> Layout:
        """Ready the settings for chains of about so many steps. Returns the best plan so far."""
        part, land, settings, tuning = self._part, self.land, self._settings, self._tuning
        for field in ("ruin", "keeping", "crossing", "opening", "legal_share", "reach", "roaming"):
            settings[field] = getattr(tuning, field)
        settings["trading"] = tuning.trading * (len(land.trucks) > 1)
        settings["longest_string"] = np.clip(len(part.plan.rows) / max(1, len(part.plan)), 3, tuning.longest_string)
        dearest = float(land.drops["penalty"].max()) + part.scope.dear_route
        leg = max(1.0, float(np.median(land.seconds[np.arange(len(land.near)), land.near[:, 8]])))
        typical = unit / np.array([max(1e-6, float(land.sizes.sum(axis=1).mean())) if land.sizes.size else 1, leg])
        settings["highest_prices"] = 1e7 * dearest, 100 * dearest
        settings["lowest_prices"] = settings["highest_prices"] if self.is_checked else tuning.lowest_price * typical
        settings["prices"] = np.maximum(tuning.first_price * typical, settings["lowest_prices"])
        settings["price_step"] = np.clip(tuning.price_swings / (steps + 1), 1e-4, 0.02)
        return layout_of_plan(part.net, land, part.plan, part.scope.count)


def _advance(heats: tuple[float, float], steps: float, budget: Budget, harvest: bool, chain: Chain, _: int) -> int:
    return chain.cool(heats, steps, budget, harvest=harvest)
