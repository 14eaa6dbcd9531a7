"""Builds the wheel with maturin, and puts the `drc` program in it, so that both are of one version."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin  # type: ignore[import-untyped]

SCRIPTS = Path(__file__).parent / "drc.data" / "scripts"


def _build_program() -> str:
    if shutil.which("cargo") is None:
        raise SystemExit("error: building drc needs Rust; install it, or install a wheel of drc")
    command = ["cargo", "build", "--release", "--locked", "--package=drc", "--bin=drc"]
    said = subprocess.check_output([*command, "--message-format=json-render-diagnostics"])
    return str([it for line in said.splitlines() if (it := json.loads(line).get("executable"))][-1])


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    """`DRC` may name a program that has been built from this source already."""
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy(os.environ.get("DRC") or _build_program(), SCRIPTS / "drc")
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))
    finally:
        shutil.rmtree(SCRIPTS.parent)
