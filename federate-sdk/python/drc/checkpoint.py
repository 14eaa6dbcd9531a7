"""What a checkpoint holds besides the program's state, and what must be done before one."""

from __future__ import annotations

import contextlib
import copyreg
import ctypes
import gc
import importlib
import io
import itertools
import pickle
import random
import sys
from collections.abc import Callable
from typing import Any

from .model import Classes, HlaClass

FORMAT = 1
# The newest that every supported Python reads.
PROTOCOL = 5
BUFFERED = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
# These keep a part of their file in memory, and cannot go on from the middle of it.
PACKERS = {"gzip": "GzipFile", "bz2": "BZ2File", "lzma": "LZMAFile", "zipfile": "ZipFile"}


class Pickling:
    """Pickles values that refer to a federate, so that they refer to the next life's."""

    def __init__(self, classes: Classes, **shared: object) -> None:
        self._classes = classes
        self._shared = shared

    def dumps(self, value: object) -> bytes:
        names = {id(it): name for name, it in self._shared.items()}
        kinds = {HlaClass, *map(type, self._shared.values())}
        out = io.BytesIO()
        pickler = pickle.Pickler(out, PROTOCOL)
        # A table costs nothing for other types, where `persistent_id` is called for every object.
        pickler.dispatch_table = {
            **copyreg.dispatch_table,
            **dict.fromkeys(kinds, lambda it: (_find, (names.get(id(it)) or it.full_name,))),
        }
        pickler.dump(value)
        return out.getvalue()

    def loads(self, data: bytes) -> Any:
        def find(name: str) -> object:
            return self._shared[name] if name in self._shared else self._classes.named(name)

        return _Unpickler(data, find).load()


def _find(name: str) -> object:
    raise pickle.UnpicklingError(f"only its federate can load the reference to {name}")


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, find: Callable[[str], object]) -> None:
        super().__init__(io.BytesIO(data))
        self._find = find

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self._find if found is _find else found


def generators() -> dict[str, Any]:
    """The states of the generators that a program uses without holding them."""
    numpy = sys.modules.get("numpy.random")
    return {"random": random.getstate(), "numpy": numpy and numpy.get_state()}


def differ(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return bool(one["random"] != other["random"]) or (
        pickle.dumps(one["numpy"]) != pickle.dumps(other["numpy"])
    )


def set_generators(states: dict[str, Any]) -> None:
    random.setstate(states["random"])
    if states["numpy"] is not None:
        importlib.import_module("numpy.random").set_state(states["numpy"])


def flush_files() -> str | None:
    """Files go back to what they hold at a checkpoint, so no buffer may keep a part of one.

    Returns the name of a file that no checkpoint could go on with, if one is open.
    """
    packers = tuple(getattr(sys.modules[it], PACKERS[it]) for it in PACKERS if it in sys.modules)
    objects = gc.get_objects()
    kinds = {it for it in set(map(type, objects)) if issubclass(it, BUFFERED + packers)}
    files = list(itertools.compress(objects, map(kinds.__contains__, map(type, objects))))
    for packer in files:
        if isinstance(packer, packers) and _is_writing(packer):
            return repr(packer)
    for file in [sys.stdout, *files]:
        # One that is closed, or has given its buffer to another, holds nothing.
        with contextlib.suppress(ValueError):
            if isinstance(file, BUFFERED):
                file.flush()
    ctypes.CDLL(None).fflush(None)
    return None


def _is_writing(packer: Any) -> bool:
    if isinstance(packer, io.IOBase):
        return not packer.closed and packer.writable()
    return packer.fp is not None and packer.mode != "r"
