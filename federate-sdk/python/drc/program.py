"""Finds the `drc` program."""

from __future__ import annotations

import contextlib
import os
import shutil
from importlib import metadata

from .errors import Error


def find() -> str:
    """The one that `DRC` names, or else the wheel's own, or else the one on the path."""
    if chosen := os.environ.get("DRC"):
        return chosen
    with contextlib.suppress(metadata.PackageNotFoundError):
        for file in metadata.files("drc") or []:
            if file.name == "drc" and file.parent.name == "bin":
                return os.path.realpath(file.locate())
    if found := shutil.which("drc"):
        return found
    raise Error("there is no `drc` program; install the wheel, or name the program in DRC")
