"""Column generation under smoothed duals: price, add to the pool, move the prices, and cool."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from haulplan.master.bounds import lagrangian
from haulplan.master.columns import Columns
from haulplan.master.pool import best_by_driver, pooled
from haulplan.master.scope import Scope
from haulplan.master.smoothing import Duals, smooth
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import NEVER
from haulplan.pricing.recombining import recombine
from haulplan.pricing.truckloads import Ask, Pricer

# Temperatures, as shares of a typical load's price.
HOT, WARM, COLD = 0.11, 0.025, 0.006

_FEWEST_ROUNDS = 14  # from hot to cold; beams narrow to fit these in
_IN_SOLUTION = 0.1  # trucks
_ADRIFT = 0.5  # of the rows
_NARROWEST = 4
_FEW_DRIVERS = 100  # so few that all are priced in every round
_TURNS = 4  # a driver whose prices stand still is priced once in so many rounds


@dataclass
class Relaxation:
    """A scope's LP, approximately solved: a pool, prices, and each column's share of a truck."""

    scope: Scope
    pricer: Pricer
    pool: Columns
    duals: Duals
    unit: float  # a typical load's price
    width: int = 12
    weights: Array = field(default_factory=lambda: np.zeros(0))
    hope: float = 0.0  # in typical prices; see `Ask`
    on_round: Callable[[], None] = field(default=lambda: None)
    counted: int = NEVER  # see `Ask`
    # Cheap pricing sits out ever more rounds while it gains less in its time than labelling does.
    cheap_rest: int = 0
    cheap_misses: int = 0
    round_seconds: float = 0.0  # that the last round of cooling took

    def add(self, *columns: Columns) -> None:
        self.pool = pooled([self.pool, *columns], self.scope, self.duals.prices)

    def balance(self, heat: float, steps: int = 30) -> None:
        self.weights = smooth(self.pool, self.scope, self.duals, heat * self.unit, steps)

    def best(self) -> Array:
        return best_by_driver(self.pool, self.scope, self.duals.prices)

    def value(self) -> float:
        """About the LP's optimum. It is no bound, since the pool is not every column."""
        return lagrangian(self.scope, self.duals.prices, self.best()).value

    def round(self, heat: float, budget: Budget, only: Array | None = None) -> Array:
        """Price every driver, or `only` some, and move the prices. Returns what each driver's best column gained."""
        temperature, before, prices = heat * self.unit, self.best(), self.duals.prices
        began, halfway, self.cheap_rest = time.monotonic(), before, self.cheap_rest - 1
        if self.cheap_rest < 0 and len(self.weights) == len(self.pool):
            routes = self.pool.take(self.weights > _IN_SOLUTION)
            children = recombine(self.pricer.net, routes, prices, before + temperature)
            self.add(children.within(self.scope) if self.counted else children)
            halfway = self.best()
        cheap_seconds, began = time.monotonic() - began, time.monotonic()
        ask = Ask(
            self.width,
            columns=8,
            margin=6 * temperature,
            crowding=2 * temperature,
            counted=self.counted,
            hope=self.hope * self.unit,
        )
        only = only if len(self.scope.drivers) > _FEW_DRIVERS else None
        found = self.pricer.price(self.scope, prices, halfway, ask, budget, only).columns
        self.add(found.within(self.scope) if self.counted else found)
        after = self.best()
        if self.cheap_rest < 0:
            cheap, labelled = (before - halfway) @ self.scope.count, (halfway - after) @ self.scope.count
            paid = cheap * (time.monotonic() - began) > 0.5 * labelled * cheap_seconds
            self.cheap_misses = 0 if paid else self.cheap_misses + 1
            self.cheap_rest = 2**self.cheap_misses - 1
        self.balance(heat)
        self.on_round()
        return before - after

    def cool(self, start: float, end: float, rounds: int, budget: Budget) -> None:
        """Rounds at a falling temperature: this many, or as many as there is time for.

        Beams start narrow and widen. A driver sits a round out if it found nothing and its prices have not moved.
        """
        widest, affordable, share, done, held = self.width, float(self.width), 0.0, 0, 0
        priced_at, gained = np.full(len(self.scope.count), np.inf), np.zeros(len(self.scope.count))
        while share < 1:
            share = min(
                1.0, max((done - held) / max(1, rounds - 1), budget.used() * (done + 1) / max(done, 1) if done else 0)
            )
            heat, began, best = start * (end / start) ** share, time.monotonic(), self.best()
            self.width = max(_NARROWEST, round(min(affordable, widest * (0.3 + 0.7 * share))))
            moved = np.maximum(np.abs(best - priced_at), gained) > heat * self.unit
            due = moved | (np.arange(len(best)) % _TURNS == done % _TURNS)
            priced_at[due] = best[due]
            gained = self.round(heat, budget, due)
            self.round_seconds, done = time.monotonic() - began, done + 1
            # While most prices run as fast as they may, they are far from where they belong. So may their scale be.
            if (
                heat > WARM
                and held < rounds
                and (self.duals.boldness[self.scope.rows] > 1).sum() > _ADRIFT * len(self.scope.rows)
            ):
                held, self.unit = held + 1, max(self.unit, 0.8 * float(np.median(self.duals.prices[self.scope.rows])))
            per_round = budget.left() / max(1, min(rounds, _FEWEST_ROUNDS) - done)
            affordable = self.width * min(2.0, per_round / (self.round_seconds + 1e-9))
