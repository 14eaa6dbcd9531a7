"""The journals of a run as data."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from . import program
from .errors import Error
from .model import StrPath

# `drc inspect --rows` puts what JSON lacks in an object with one of these keys.
SPECIAL = {"\0bytes": bytes.fromhex, "\0float": float}


def read(
    state: StrPath = "drc-state",
    *,
    classes: str | Iterable[str] = (),
    federates: str | Iterable[str] = (),
    received: bool = False,
    allow_gaps: bool = False,
) -> Iterator[dict[str, Any]]:
    """Yields a row for each update and interaction that the federates of a run have sent.

    A row has `federate`, `time`, `kind`, `class`, `object` and `tag`, and a value under the name of
    each member. With `received`, the rows are what the federates were given. A journal that was
    pruned raises an error, unless `allow_gaps` is set.
    """
    command = [program.find(), "inspect", "--rows", "received" if received else "sent"]
    for option, names in (("class", classes), ("federate", federates)):
        command += [f"--{option}={it}" for it in ([names] if isinstance(names, str) else names)]
    command += ["--allow-gaps"] * allow_gaps + [f"--state={os.fspath(state)}"]
    with tempfile.TemporaryFile() as complaints:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=complaints) as inspect:
            for line in inspect.stdout or ():
                yield json.loads(line, object_hook=_special)
        if inspect.returncode != 0:
            complaints.seek(0)
            said = complaints.read().decode(errors="replace").strip()
            raise Error(said.replace("--allow-gaps", "allow_gaps=True").removeprefix("error: "))


def _special(value: dict[str, Any]) -> Any:
    if len(value) == 1:
        [(key, text)] = value.items()
        if key in SPECIAL:
            return SPECIAL[key](text)
    return value
