"""How to call each route validly, and who may.

A feature adds its own in `tests/FEATURE/contract_cases.py`, with any of these names. Routes are named as in
`POST /v1/loads/{id}/assign`.

    OPEN          the set of routes that take no key
    FOR_MANAGERS  a pattern for routes that take a manage key
    FOR_LINKS     a pattern for routes that take a driver's link, and no key
    FOR_DISPATCH  a pattern for reads that take a dispatch key
    ONLY_ASKS     a pattern for writes that store nothing, so that a read key will do
    REQUESTS      for each pattern, the options of an httpx request that is valid for the fleet of `owned.py`
    fill(fleet)   gives that fleet one of the feature's things, and returns the `{id}` to use by the start of a path
"""

import re
from importlib import import_module
from pathlib import Path

_FILES = sorted(
    Path(__file__).parent.parent.glob("*/contract_cases.py"), key=lambda path: path.parent.name == "contract"
)
FEATURES = [import_module(f"tests.{path.parent.name}.contract_cases") for path in _FILES]


def gathered(name):
    return [getattr(feature, name) for feature in FEATURES if hasattr(feature, name)]


OPEN = set().union(*gathered("OPEN"))


def is_among(group, name):
    return any(re.search(pattern, name) for pattern in gathered(group))


def least_role(name):
    if is_among("FOR_LINKS", name):
        return "driver"
    if is_among("FOR_MANAGERS", name):
        return "manage"
    return "read" if is_among("ONLY_ASKS", name) and not is_among("FOR_DISPATCH", name) else "dispatch"


def options_for(name):
    """The first pattern that matches counts, and the features' come before the general ones."""
    return next(
        options for each in gathered("REQUESTS") for pattern, options in each.items() if re.search(pattern, name)
    )
