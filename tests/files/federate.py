"""The Python federate of federation.toml. It joins last, and starts the run."""

import csv
import json
import logging
import mmap
import os
import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path

from client import Call, Callback, Client, field, logical_time

MODULUS = 2**31 - 1
MAPPED_BYTES = 16384

logger = logging.getLogger(__name__)


def open_database(path, mode):
    database = sqlite3.connect(path)
    database.execute(f"PRAGMA journal_mode = {mode}")
    database.execute("CREATE TABLE rows (step INTEGER PRIMARY KEY, state, note)")
    return database


class Results:
    def __init__(self, out, log):
        self.folder = out / "python"
        for folder in self.folder / "snapshots", out / "persist", log.parent:
            folder.mkdir(parents=True, exist_ok=True)
        logging.basicConfig(filename=log, format="%(message)s", level=logging.INFO)
        self.tables = [
            (self.folder / "held.csv").open("w", newline=""),
            (self.folder / "appended.csv").open("a", newline=""),
        ]
        for table in self.tables:
            csv.writer(table).writerow(["step", "state", "note"])
        with open(self.folder / "mapped.bin", "w+b") as file:
            file.truncate(MAPPED_BYTES)
            self.mapped = mmap.mmap(file.fileno(), 0)
        self.databases = [open_database(out / "persist/python.db", "persist")] + [
            open_database(self.folder / f"{mode}.db", mode)
            for mode in ("delete", "truncate", "wal")
        ]
        self.replace_latest(0)

    def write(self, step, state):
        """Returns a number that depends on what earlier steps wrote."""
        row = step, state, "p" * (state % 400)
        for table in self.tables:
            csv.writer(table).writerow(row)
        with open(self.folder / "rows.csv", "a", newline="") as rows:
            csv.writer(rows).writerow(row)
        if step % 25 == 0:
            os.rename(self.folder / "rows.csv", self.folder / f"rows-{step}.csv")
        logger.info("python %d %d", step, state)
        if step % 10 == 0:
            self.write_snapshot(step, state)

        previous = int((self.folder / "latest.txt").read_text())
        self.replace_latest(state)
        cell = state % 64 * 256
        self.mapped[cell] = (self.mapped[cell] + step) % 256
        with self.databases[step % 4] as database:
            database.execute("INSERT INTO rows VALUES (?, ?, ?)", row)
            database.execute("DELETE FROM rows WHERE step = ?", [step - 80])
        self.databases[-1].execute("PRAGMA shrink_memory")  # See federation.toml.
        [total] = database.execute("SELECT sum(state) FROM rows").fetchone()
        return previous + self.mapped[cell] + total

    def replace_latest(self, state):
        with tempfile.NamedTemporaryFile("w", dir=self.folder, delete=False) as file:
            print(state, file=file)
        os.replace(file.name, self.folder / "latest.txt")

    def write_snapshot(self, step, state):
        snapshots = self.folder / "snapshots"
        (snapshots / "new").mkdir()
        (snapshots / "new/state.txt").write_text(f"{state}\n")
        (snapshots / "new").rename(snapshots / str(step))
        if step > 30:
            shutil.rmtree(snapshots / str(step - 30))

    def flush(self):
        for table in self.tables:
            table.flush()

    def close(self):
        for file in *self.tables, self.mapped, *self.databases:
            file.close()


class Federate:
    def __init__(self, out, log):
        self.results = Results(out, log)
        self.saves = out / "saves"
        self.saves.mkdir(exist_ok=True)
        self.client = Client()
        self.arrived = set()
        self.step, self.state, self.heard = 0, 3, 0

    def join(self):
        call = self.client.call
        call(Call.CONNECT)
        call(Call.JOIN, field(1, b"python"), field(2, b"writer"), field(3, b"Files"))
        found = call(Call.GET_INTERACTION_CLASS, field(1, b"State"))
        self.interaction = field(1, found[1])
        call(Call.PUBLISH, self.interaction)
        call(Call.SUBSCRIBE, self.interaction)
        call(Call.ENABLE_REGULATION, logical_time(1, 1))
        self.wait_for(Callback.REGULATION_ENABLED)
        call(Call.ENABLE_CONSTRAINED)
        self.wait_for(Callback.CONSTRAINED_ENABLED)
        call(Call.REGISTER_POINT, field(1, b"ready"))
        self.wait_for(Callback.ANNOUNCE_POINT)
        call(Call.POINT_ACHIEVED, field(1, b"ready"), b"\x10\x01")  # successfully
        self.wait_for(Callback.SYNCHRONIZED)

    def run(self, steps, multiplier):
        call = self.client.call
        while self.step < steps:
            self.step += 1
            tag, time = field(3, b"%d" % self.state), logical_time(4, self.step)
            call(Call.SEND, self.interaction, field(2, b""), tag, time)
            call(Call.ADVANCE, logical_time(1, self.step))
            self.wait_for(Callback.GRANT)
            state = (self.state * multiplier + self.heard) % MODULUS
            self.state = (state + self.results.write(self.step, state)) % MODULUS
            self.heard = 0
        call(Call.RESIGN)
        call(Call.DISCONNECT)
        self.client.terminate()
        self.results.close()

    def wait_for(self, kind):
        while kind not in self.arrived:
            self.client.evoke(self.handle)
        self.arrived.remove(kind)

    def handle(self, kind, fields):
        if kind == Callback.RECEIVE:
            self.heard += int(fields[3])
        elif kind == Callback.INITIATE_SAVE:
            self.client.call(Call.SAVE_BEGUN)
            self.results.flush()
            saved = json.dumps([self.step, self.state, self.heard])
            (self.saves / f"python.{fields[1].decode()}").write_text(saved)
            self.client.call(Call.SAVE_COMPLETE)
        elif kind == Callback.INITIATE_RESTORE:
            self.results.flush()
            saved = (self.saves / f"python.{fields[1].decode()}").read_text()
            self.step, self.state, self.heard = json.loads(saved)
            self.client.call(Call.RESTORE_COMPLETE)
        else:
            self.arrived.add(kind)


def main():
    out, log = map(Path, sys.argv[1:])
    lines = Path("model.properties").read_text().splitlines()
    model = dict(line.split("=") for line in lines)
    federate = Federate(out, log)
    federate.join()
    federate.run(int(model["steps"]), int(model["multiplier"]))


if __name__ == "__main__":
    main()
