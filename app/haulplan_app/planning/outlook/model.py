"""Projects each lane's loads by weekday from the weeks before, and tests that against "same as last week".

A lane's weekly volume is a mean that favours recent weeks. It is spread over the weekdays as the lane's own loads
were, pulled towards the whole fleet's pattern the more the fewer loads the lane has had.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.float64]  # lanes, weeks (oldest first), days of the week

WEEKS_REMEMBERED = 12
HALF_LIFE_WEEKS = 4
FLEET_PATTERN_WEIGHT = 3  # the fleet's weekday pattern counts as this many loads of the lane's own


def project(history: Counts) -> NDArray[np.float64]:
    """The loads to expect on each lane on each day of a coming week."""
    lanes, weeks, days = history.shape
    if not history.any():
        return np.zeros((lanes, days))
    weights = 0.5 ** (np.arange(weeks)[::-1] / HALF_LIFE_WEEKS)
    seen = np.einsum("lwd,w->ld", history, weights)
    totals = seen.sum(axis=1, keepdims=True)
    fleet_pattern = seen.sum(axis=0) / seen.sum()
    pattern = (seen + FLEET_PATTERN_WEIGHT * fleet_pattern) / (totals + FLEET_PATTERN_WEIGHT)
    expected: NDArray[np.float64] = pattern * totals / weights.sum()
    return expected


@dataclass(frozen=True)
class Misses:
    """Errors in loads, over every lane and day tested."""

    mean_absolute: float
    root_mean_square: float


def backtest(history: Counts, weeks_tested: int) -> tuple[Misses, Misses]:
    """The misses of the projection and of "same as last week", each week foretold from the weeks before it alone."""
    tested = range(history.shape[1] - weeks_tested, history.shape[1])
    ours = np.array([project(history[:, :week]) - history[:, week] for week in tested])
    naive = np.array([history[:, week - 1] - history[:, week] for week in tested])
    return _misses(ours), _misses(naive)


def _misses(errors: NDArray[np.float64]) -> Misses:
    return Misses(float(np.abs(errors).mean()), float(np.sqrt((errors**2).mean())))
