"""Saving and loading compiled kernels: a file for each signature and processor, with no index for writers to share."""

import gc
import hashlib
import os
import pickle
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

from haulplan.native.cache import fingerprint, folders, root
from haulplan.native.locks import PATIENCE_S, locked
from haulplan.native.processors import targets

Signature = tuple[Any, ...]  # numba's types for the arguments

KEPT: list[Any] = []  # the dispatcher of each kernel and subroutine that has been imported


class Store(NullCache):
    """Takes the place of numba's cache in one kernel's dispatcher."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        module = dispatcher.py_func.__module__.removeprefix("haulplan.")
        self._stem = f"{module}-{fingerprint(module)}/{dispatcher.py_func.__name__}"

    def _name(self, signature: Signature, target: str) -> str:
        return f"{self._stem}.{hashlib.sha256(repr(signature).encode()).hexdigest()[:16]}.{target}"

    def files(self, signature: Signature) -> list[Path]:
        """The saved copies that would run here, the best first."""
        places = (folder / self._name(signature, target) for target in targets() for folder in folders())
        return [place for place in places if os.path.isfile(place)]

    def compile(self, signature: Signature, patience_s: float = PATIENCE_S) -> Any:
        """Load the kernel, or compile it unless another process does. With no patience, that case gives None."""
        with global_compiler_lock:
            if signature in self._dispatcher.overloads or self.files(signature):
                return self._compile(signature)
            folder, name = root(), self._name(signature, targets()[0])
            with locked(folder / f"{name}.lock", patience_s) if folder else nullcontext(True) as is_ours:
                if not is_ours and not patience_s:
                    return None
                with _no_collecting():
                    return self._compile(signature)

    def load_overload(self, sig: Signature, target_context: Any) -> Any:
        for file in self.files(sig):
            try:
                saved = pickle.loads(file.read_bytes())
            except (OSError, EOFError, pickle.UnpicklingError):  # pruned just now, or cut short by a power failure
                continue
            # Machine code needs only numba's runtime. numba would import its whole compiler first, and scipy with it.
            rtsys.initialize(target_context)
            result = CompileResult._rebuild(target_context, *saved)
            # A caller that is compiled later must learn of this kernel's subroutines, or it would call address 0.
            result.library._reload_init.update(result.reload_init or ())
            return result
        return None

    def save_overload(self, sig: Signature, cres: Any) -> None:
        if (folder := root()) is None or cres.library.has_dynamic_globals:  # addresses hold in this process only
            return
        file = folder / self._name(sig, targets()[0])
        draft = file.with_name(f"{file.name}.{uuid.uuid4().hex}")
        with suppress(OSError):  # a full disk costs the next start its time, and this one nothing
            try:
                draft.write_bytes(dumps(cres._replace(type_annotation="")._reduce()))
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)


def keep(dispatcher: Any) -> None:
    """Have a kernel's machine code saved, and shared with other processes."""
    dispatcher._cache = Store(dispatcher)
    dispatcher.compile = dispatcher._cache.compile
    KEPT.append(dispatcher)


@contextmanager
def _no_collecting() -> Iterator[None]:
    """The compiler makes millions of objects that live until it ends, and the collector would walk them over again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
