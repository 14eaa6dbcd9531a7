"""Fault injection in pytest, which finds this plugin wherever the package is installed."""

from __future__ import annotations

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pytest

from . import program
from .model import StrPath


def _options(options: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        if isinstance(value, Mapping):
            value = [
                f"{key}={str(it).lower() if isinstance(it, bool) else it}"
                for key, it in value.items()
            ]
        option = name.rstrip("_").replace("_", "-")
        words += [
            f"--{option}={it}" for it in (value if isinstance(value, (list, tuple)) else [value])
        ]
    return words


@pytest.fixture
def drc_chaos(request: pytest.FixtureRequest, tmp_path: Path) -> Callable[..., dict[str, Any]]:
    """Runs a federation file under `drc chaos`, and returns the report.

    A relative path counts from the test's file. Keywords are the command's options, as in
    `drc_chaos("federation.toml", faults=20, kinds=["kill"], set={"standby": 1})`.
    """

    def run(file: StrPath = "federation.toml", **options: Any) -> dict[str, Any]:
        __tracebackhide__ = True
        folder = Path(tempfile.mkdtemp(prefix="chaos-", dir=tmp_path))
        report = folder / "report.json"
        words = _options({"state": folder, **options, "report": report})
        # So `python` in the file is the one that runs the tests, whether or not it is activated.
        own, path = os.path.dirname(sys.executable), os.environ.get("PATH", "")
        ended = subprocess.run(
            [program.find(), "chaos", request.path.parent / file, *words],
            env={**os.environ, "PATH": os.pathsep.join([own, path])},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        print(ended.stderr + ended.stdout)
        if not report.exists() or not report.stat().st_size:
            pytest.fail(ended.stderr.strip(), pytrace=False)
        found: dict[str, Any] = json.loads(report.read_bytes())
        if not found["passed"]:
            prefix = "" if path.split(os.pathsep)[0] == own else f"PATH={shlex.quote(own)}:$PATH "
            pytest.fail(_explain(found["failure"], prefix), pytrace=False)
        return found

    return run


def _explain(failure: dict[str, Any] | None, prefix: str) -> str:
    if failure is None:
        return "drc chaos was interrupted"
    lines = [f"drc chaos failed ({failure['reason']}): {failure['details']}"]
    if failure["repeat"]:
        lines += [f"repeat it with: {prefix}{failure['repeat']}"]
        lines += [f"its journals are in {failure['kept']}"]
    return "\n".join(lines)
