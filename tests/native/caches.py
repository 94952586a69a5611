"""A cache as it is part of the way through a first start, without the wait for one."""

import shutil

from haulplan.native.cache import root
from haulplan.startup.warmup import warm_up


def cache_without(base, *modules):
    """Fill `base` with every kernel but these modules', and no marker. Returns the folder that holds them."""
    warm_up()
    folder = base / root().relative_to(root().parents[1])
    lacking = shutil.ignore_patterns("compiled-*", *(f"{module}-*" for module in modules))
    return shutil.copytree(root(), folder, ignore=lacking)
