import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import drc
from drc import program

FLOCK = Path(__file__).parents[3] / "examples" / "flock"
MODEL = FLOCK / "flock.xml"


@pytest.fixture
def rti_process():
    command = [program.find(), "rti", "--listen=127.0.0.1:0", "--no-state"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        server.address = re.search(r"127\.0\.0\.1:\d+", server.stdout.readline())[0]
        yield server
        server.kill()


@pytest.fixture
def join(rti_process):
    joined = []

    def join(name, fom=MODEL, **options):
        joined.append(drc.join("Flock", name, fom=fom, rti=rti_process.address, **options))
        return joined[-1]

    yield join
    for federate in joined:
        federate.rti.core.close()


@pytest.fixture
def wrap(rti_process, tmp_path):
    """Runs the body of a federate's `with` block behind a DRC, in the test's folder."""

    def wrap(body, *options, status=0):
        head = (
            f"import drc\nwith drc.join('F', 'f', fom={str(MODEL)!r}, lookahead=1) as federate:\n"
        )
        (tmp_path / "f.py").write_text(head + textwrap.indent(textwrap.dedent(body), "    "))
        own = [f"--rti={rti_process.address}", "--state=f.state", *options]
        command = [program.find(), "wrap", *own, "--", sys.executable, "f.py"]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert ended.returncode == status, ended.stderr
        return ended

    return wrap
