"""Each kernel's signature, so that it can be compiled before anything calls it.

`python -m haulplan.startup.catalogue` writes `catalogue.json` from what the rehearsals call, and a test keeps it
current. An entry that is out of date makes the first start slower, never wrong: kernels are found by their signature.
"""

import dataclasses
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numba import types
from numba.np.numpy_support import from_dtype

from haulplan.native.bundle import Bundle, BundleType
from haulplan.native.linking import SUBROUTINES
from haulplan.native.store import KEPT, Signature, Store

FILE = Path(__file__).with_suffix(".json")
Layouts = dict[str, dict[str, str | None]]  # for each bundle, each field's type; None for one that stays in Python


@dataclasses.dataclass(frozen=True)
class Entry:
    name: str
    store: Store
    signature: Signature
    calls: list[str]  # subroutines

    def is_saved(self) -> bool:
        return bool(self.store.files(self.signature))


def read_catalogue(stages: Sequence[str]) -> list[Entry]:
    """The kernels that these stages are the first to call, in the order to compile them in."""
    written, entries = json.loads(FILE.read_bytes()), []
    for name, kernel in written["kernels"].items():
        if kernel["stage"] in stages:
            with suppress(ImportError, AttributeError, LookupError, TypeError):  # it is out of date
                signature = tuple(_parse(text, written["bundles"]) for text in kernel["takes"].split())
                entries.append(Entry(name, _named(name)._cache, signature, kernel["calls"].split()))
    return entries


def _named(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"haulplan.{module}"), attribute)


def _name_of(thing: Any) -> str:
    return f"{thing.__module__.removeprefix('haulplan.')}.{thing.__name__}"


def _parse(text: str, layouts: Layouts) -> Any:
    """A number's type, a record's dtype or a bundle's class; then `:2` for two dimensions. Commas make a tuple."""
    if "," in text:
        return types.Tuple([_parse(each, layouts) for each in text.split(",")])
    name, _, dimensions = text.partition(":")
    if dimensions:
        return types.Array(_parse(name, layouts), int(dimensions), "C")
    if name not in layouts:
        return from_dtype(_named(name) if "." in name else np.dtype(name))
    bundle = _named(name)
    if list(layouts[name]) != [field.name for field in dataclasses.fields(bundle)]:
        raise LookupError(name)
    fields, word = {}, 0
    for field, given in layouts[name].items():
        if given:
            kind = _parse(given, layouts)
            fields[field] = kind, word
            word += 1 + getattr(kind, "ndim", 0)
    return BundleType(bundle.__name__, fields)


def _describe(kind: Any, layouts: Layouts) -> str:
    if isinstance(kind, types.Tuple | types.UniTuple):
        return ",".join(_describe(each, layouts) for each in kind.types)
    if isinstance(kind, types.Array):
        return f"{_describe(kind.dtype, layouts)}:{kind.ndim}"
    if isinstance(kind, types.Record):
        return min(name for name, dtype in _dtypes() if from_dtype(dtype) == kind)
    if not isinstance(kind, BundleType):
        return str(kind)
    bundle: Any = next(
        each
        for each in Bundle.__subclasses__()
        if each.__name__ == kind.name.rpartition("_")[0] and set(kind.fields) <= set(each.__annotations__)
    )
    layouts[_name_of(bundle)] = {
        field.name: _describe(kind.fields[field.name][0], layouts) if field.name in kind.fields else None
        for field in dataclasses.fields(bundle)
    }
    return _name_of(bundle)


def _dtypes() -> Iterator[tuple[str, Any]]:
    """The dtypes of records, each under the name that it is given where it is made."""
    for module_name, module in list(sys.modules.items()):
        for name, value in vars(module).items() if module_name.startswith("haulplan.") else ():
            if isinstance(value, np.dtype) and value.names and f"\n{name} = " in Path(str(module.__file__)).read_text():
                yield f"{module_name.removeprefix('haulplan.')}.{name}", value


def write_catalogue() -> None:
    """Subroutines come first, since others wait for them; then what an `assign` needs; then the largest."""
    from haulplan.startup.tiny_problems import REHEARSALS

    layouts: Layouts = {}
    kernels, rank = {}, {}
    for stage, (_, rehearse) in REHEARSALS.items():
        rehearse()
        for dispatcher in KEPT:
            if (name := _name_of(dispatcher.py_func)) in kernels or not dispatcher.overloads:
                continue
            [(signature, result)] = dispatcher.overloads.items()
            takes = [_describe(kind, layouts) for kind in signature]
            calls = {".".join(each.args[:2]).removeprefix("haulplan.") for each in result.reload_init}
            kernels[name] = {"stage": stage, "takes": " ".join(takes), "calls": " ".join(sorted(calls))}
            size = dispatcher._cache.files(signature)[0].stat().st_size
            rank[name] = dispatcher not in SUBROUTINES, stage != "first-plans", -size.bit_length(), name
    ordered = {name: kernels[name] for name in sorted(kernels, key=rank.__getitem__)}
    sections = [
        f' "{title}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(row)}' for name, row in rows.items()) + "\n }"
        for title, rows in (("kernels", ordered), ("bundles", dict(sorted(layouts.items()))))
    ]
    FILE.write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    write_catalogue()
