"""Makes a failing problem as small as it can be while it fails in the same way."""

import copy

from haulplan import InvalidProblem


def shrunk(document, still_fails):
    """Drops one field or entry after another, for as long as any can go."""
    smaller = True
    while smaller:
        smaller = False
        for path in sorted(_paths(document), key=lambda path: (len(path), [-n for n in path if isinstance(n, int)])):
            try:
                if (trial := _without(document, path)) and still_fails(trial):
                    document, smaller = trial, True
            except InvalidProblem:
                continue
    return document


def _paths(part, path=()):
    """All but the cells of the matrices, and what a rule set needs to keep its times on the grid."""
    for step in part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ():
        if step != "travel" and not (path[:1] == ("work_rules",) and (len(path) > 2 or str(step).startswith("break"))):
            yield (*path, step)
            yield from _paths(part[step], (*path, step))


def _without(document, path):
    part = document = copy.deepcopy(document)
    try:
        for step in path[:-1]:
            part = part[step]
        del part[path[-1]]
    except (LookupError, TypeError):  # its parent has gone already
        return None
    return document
