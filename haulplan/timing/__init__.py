"""Everything that the optimizer knows about time. A rule of timing is written once, in `rules/`.

The rest of the optimizer asks through four modules, and never reads a driver's clocks itself:

- `front` times one move of a route in every way that is worth keeping.
- `optimistic` says how soon something could be done at best, to rule out or to estimate.
- `hauls` does the same for a whole truckload.
- `stretches` joins pieces of a route by their windows alone.
"""
