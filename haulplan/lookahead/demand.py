"""The loads that are expected, but have not been tendered yet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from haulplan.model import Location

HORIZON = 96 * 3600  # seconds; no plan counts on a load that is ready later than this
EXPECTED = np.dtype(
    [
        ("origin", np.int64),  # positions in `Demand.places`
        ("destination", np.int64),
        ("ready", np.int64),  # seconds since the epoch
        ("due", np.int64),
        ("count", np.float64),  # how many such loads to expect; often a fraction
    ]
)


@dataclass(frozen=True, eq=False)
class Demand:
    """A planner works its values out once for each of these, so keep the object until the expectation has changed."""

    now: int  # seconds since the epoch
    places: Sequence[Location]  # they need not be the problem's, if they and its locations have coordinates
    loads: NDArray[np.void]  # EXPECTED
