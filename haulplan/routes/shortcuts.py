"""Shortcuts by way of time off. On a matrix, a leg that goes by a driver's home may beat the direct one.

Pricing rules routes out by their direct legs. So a bound is proven on a matrix in which no such way is any better.
"""

from dataclasses import replace

import numpy as np

from haulplan.native.jit import Array
from haulplan.network.records import NONE, Network
from haulplan.network.travel import measure_loads

_MOST_CELLS = 1e9  # of the matrix, times the places: some seconds, once for each matrix
_ROWS_AT_ONCE = 64

_Matrices = tuple[Array, Array]
_last: list[tuple[_Matrices, list[int], _Matrices]] = []  # re-plans meet the same matrices and places again


def _rows(net: Network) -> list[int]:
    places = np.unique(net.time_off["place"]) if net.distances.size else np.zeros(0, np.int64)
    return list(net.locations["matrix_row"][places[places != NONE]].tolist())


def _closed(table: Array, rows: list[int]) -> Array:
    """Each leg at its best by way of any of these rows; the table itself if that changes nothing."""
    best = table.astype(np.result_type(table, np.int64))
    for row in rows:
        for block in np.array_split(best, len(best) // _ROWS_AT_ONCE + 1):
            np.minimum(block, block[:, row, None] + best[row], out=block)
    return table if (table <= best + 1e-9).all() else best.astype(table.dtype)


def _shortened(net: Network) -> _Matrices:
    given, rows = (net.distances, net.seconds), _rows(net)
    if not rows:
        return given
    for known, known_rows, found in _last[:]:
        if known_rows == rows and all(map(np.array_equal, known, given)):
            return found
    found = _closed(net.distances, rows), _closed(net.seconds, rows)
    _last[:] = [(given, rows, found)]
    return found


def can_take_shortcuts(net: Network) -> bool:
    """A fare may rise as a trip gets shorter, so with fares by distance the legs must stay as they are."""
    if len(_rows(net)) * net.distances.size > _MOST_CELLS:
        return False
    return net.distance_measure == NONE or bool(np.array_equal(_shortened(net)[0], net.distances))


def with_shortcuts(net: Network) -> Network:
    """The network with every shortcut taken, and stops of its own."""
    distances, seconds = _shortened(net)
    shortened = replace(net, distances=distances, seconds=seconds, stops=net.stops.copy())
    if _rows(net):
        measure_loads(shortened)
    return shortened
