"""The Python federate of federation.toml, which describes its habits. It joins last."""

import os
import random
import signal
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from client import Call, Callback, Client, Fields, field, logical_time

RESEED_EVERY = 64
WORK_ROUNDS = 200
PARTICLES = 32


def mix(digest: int, word: int) -> int:
    product = (digest ^ word) * 0x9E3779B97F4A7C15 % 2**64
    return product ^ product >> 29


@dataclass
class Chain:
    """The end of one federate's rows."""

    step: int = 0
    state: int = 0

    def follow(self, name: str, row: str) -> None:
        *words, state = map(int, row.split(","))
        self.step += 1
        if len(words) != 6 or words[0] != self.step or state != reduce(mix, words, self.state):
            sys.exit(f"the chain of {name} breaks at the row {row}")
        self.state = state

    def expect(self, name: str, wanted: int) -> None:
        if self.step != wanted:
            sys.exit(f"the chain of {name} has {self.step} rows and not {wanted}")


class Drift:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.stopping = False
        signal.signal(signal.SIGTERM, self.stop_politely)
        random.seed(f"{random.random()} {time.time()} {os.getpid()} {os.urandom(8).hex()}")
        self.worker = ThreadPoolExecutor(max_workers=1)
        self.swarm: set[str] = set()
        self.step, self.state = 0, 0
        self.others = {"cpp": Chain(), "java": Chain()}
        self.arrived: set[int] = set()
        self.client = Client()
        self.interaction = b""

    def stop_politely(self, *_: object) -> None:
        self.stopping = True

    def join(self) -> None:
        call = self.client.call
        call(Call.CONNECT)
        call(Call.JOIN, field(1, b"python"), field(2, b"Drift"), field(3, b"Drift"))
        self.interaction = field(1, call(Call.GET_INTERACTION_CLASS, field(1, b"Row"))[1])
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

    def run(self, steps: int, pace_seconds: float) -> None:
        with (self.folder / "python.csv").open("w") as log:
            print("step,stamp,draw,order,work,heard,state", file=log)
            due = time.monotonic()
            while self.step < steps and not self.stopping:
                row = self.take_step()
                print(row, file=log)
                self.exchange(row)
                due += pace_seconds
                time.sleep(max(0, due - time.monotonic()))
        self.client.call(Call.RESIGN)
        self.client.call(Call.DISCONNECT)
        self.client.terminate()
        if self.step == steps:
            self.check_log()
            verdict = f"{self.step} steps: {len(self.others) + 1} chains hold\n"
            (self.folder / "python.verdict").write_text(verdict)

    def take_step(self) -> str:
        work = self.worker.submit(lambda: reduce(mix, range(WORK_ROUNDS), self.state))
        self.step += 1
        if self.step % RESEED_EVERY == 0:
            random.seed(random.getrandbits(64) ^ uuid.uuid4().int)
        stamp, draw = time.time_ns() // 1000, random.getrandbits(64)
        heard = self.others["cpp"].state ^ self.others["java"].state
        words = [self.step, stamp, draw, self.stir(draw), work.result(), heard]
        self.state = reduce(mix, words, self.state)
        return ",".join(map(str, [*words, self.state]))

    def stir(self, draw: int) -> int:
        """Replaces one particle, and returns a digest of the order of the set."""
        if len(self.swarm) == PARTICLES:
            self.swarm.pop()
        self.swarm.add(str(draw))
        return reduce(mix, map(int, self.swarm), 0)

    def exchange(self, row: str) -> None:
        tag, stamp = field(3, f"python {row}".encode()), logical_time(4, self.step)
        self.client.call(Call.SEND, self.interaction, field(2, b""), tag, stamp)
        self.client.call(Call.ADVANCE, logical_time(1, self.step))
        self.wait_for(Callback.GRANT)
        for name, chain in self.others.items():
            chain.expect(name, self.step)

    def check_log(self) -> None:
        chain = Chain()
        for row in (self.folder / "python.csv").read_text().splitlines()[1:]:
            chain.follow("python.csv", row)
        chain.expect("python.csv", self.step)
        if chain.state != self.state:
            sys.exit("python.csv ends in another state")

    def wait_for(self, kind: Callback) -> None:
        while kind not in self.arrived:
            self.client.evoke(self.handle)
        self.arrived.remove(kind)

    def handle(self, kind: int, fields: Fields) -> None:
        if kind == Callback.RECEIVE:
            name, row = fields[3].decode().split(" ")
            self.others[name].follow(name, row)
        else:
            self.arrived.add(kind)


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit("usage: drift.py STEPS PACE_MS FOLDER")
    drift = Drift(Path(sys.argv[3]))
    drift.join()
    drift.run(int(sys.argv[1]), int(sys.argv[2]) / 1000)


if __name__ == "__main__":
    main()
