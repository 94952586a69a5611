"""Random numbers and hashes inside kernels."""

from typing import Protocol

import numpy as np

from haulplan.native.jit import Array, helper


class Seeded(Protocol):
    @property
    def state(self) -> Array:
        """One record, with a field `random`."""


@helper
def scramble(number: int) -> int:
    """A hash of a number (SplitMix64's)."""
    bits = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@helper
def chance(draft: Seeded) -> float:
    """Uniform, from 0 up to 1."""
    state = draft.state[0]
    state.random += np.uint64(0x9E3779B97F4A7C15)
    return float((scramble(state.random) & ((1 << 53) - 1)) / (1 << 53))


@helper
def pick(draft: Seeded, options: int) -> int:
    return int(chance(draft) * options)
