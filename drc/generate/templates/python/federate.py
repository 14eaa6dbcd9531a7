"""A pump that keeps a tank between two levels. Each is a federate."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import TextIO

import drc

from fom import Pump, Tank

END = 200


@dataclass
class State:
    """All that the loop changes. A checkpoint holds it."""

    flow: int = 0
    level: int = 0


def pump(federate: drc.Federate, rows: TextIO) -> None:
    # The set-up. Every life repeats it.
    tanks = federate.subscribe(Tank)
    own = federate.publish(Pump).register()
    federate.meet(["tank"])

    # A new life jumps from here to its last checkpoint.
    state = federate.restore() or State()
    while federate.time < END:
        own.update(Pump(flow=state.flow), at=federate.time + 1)
        step = federate.advance_by(1)
        for update in step.reflected(tanks):
            state.level = update.value.level
        if state.level < 400:
            state.flow = 50
        elif state.level >= 800:
            state.flow = 0
        rows.write(f"{step.time},{state.flow}\n")
        federate.checkpoint_if_due(state)


def tank(federate: drc.Federate, rows: TextIO) -> None:
    pumps = federate.subscribe(Pump)
    own = federate.publish(Tank).register()
    federate.meet(["pump"])

    state = federate.restore() or State()
    while federate.time < END:
        own.update(Tank(level=state.level), at=federate.time + 1)
        step = federate.advance_by(1)
        for update in step.reflected(pumps):
            state.flow = update.value.flow
        state.level += state.flow - state.level // 20
        rows.write(f"{step.time},{state.level}\n")
        federate.checkpoint_if_due(state)


def main() -> None:
    roles = {"pump": pump, "tank": tank}
    if len(sys.argv) != 3 or sys.argv[1] not in roles:
        sys.exit("usage: federate.py pump|tank FILE")
    name, results = sys.argv[1:]
    joined = drc.join("Plant", name, fom="plant.xml", lookahead=1)
    with joined as federate, open(results, "w") as rows:
        roles[name](federate, rows)


if __name__ == "__main__":
    main()
