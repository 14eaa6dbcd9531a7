"""The benchmark's lockstep in Python, on our package or on that of HELICS. See src/work.rs.

Usage: lockstep.py drc|helics lockstep INDEX COUNT ROUNDS ADDRESS
       lockstep.py broker COUNT PORT
"""

import json
import struct
import sys
import time
from collections.abc import Callable, Iterable

WORDS = struct.Struct("<8q")


def value(sender: int, round_: int) -> list[int]:
    mixed = (round_ ^ sender << 48) * 0x9E3779B97F4A7C15 % 2**62
    return [sender, round_, *range(mixed, mixed + 6)]


def measure(
    index: int, count: int, rounds: int, step: Callable[[int], Iterable[list[int]]]
) -> None:
    others = [sender for sender in range(count) if sender != index]
    for round_ in range(rounds + 1):
        if sorted(step(round_)) != [value(sender, round_) for sender in others]:
            sys.exit("a value was lost, doubled or damaged")
        if round_ == 0:
            started = time.perf_counter()
    print(json.dumps({"seconds": time.perf_counter() - started}))


def on_drc(index: int, count: int, rounds: int, address: str) -> None:
    import drc

    with drc.join("Bench", f"member{index}", fom="bench.xml", lookahead=1, rti=address) as federate:
        sources, own = federate.subscribe("Source"), federate.publish("Source").register()
        federate.meet(f"member{other}" for other in range(count))

        def step(round_: int) -> Iterable[list[int]]:
            own.update({"Value": value(index, round_)}, at=round_ + 1)
            return (seen["Value"] for seen in federate.advance_by(1).reflected(sources))

        measure(index, count, rounds, step)


def on_helics(index: int, count: int, rounds: int, address: str) -> None:
    import helics as h  # type: ignore[import-not-found]

    info = h.helicsCreateFederateInfo()
    h.helicsFederateInfoSetCoreInitString(info, f"--federates=1 --broker_address=tcp://{address}")
    h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_PERIOD, 1)
    h.helicsFederateInfoSetFlagOption(info, h.HELICS_FLAG_UNINTERRUPTIBLE, True)
    federate = h.helicsCreateValueFederate(f"member{index}", info)
    own = h.helicsFederateRegisterGlobalTypePublication(federate, f"value{index}", "bytes", "")
    others = [other for other in range(count) if other != index]
    inputs = [h.helicsFederateRegisterSubscription(federate, f"value{it}", "") for it in others]
    h.helicsFederateEnterExecutingMode(federate)

    def step(round_: int) -> Iterable[list[int]]:
        h.helicsPublicationPublishBytes(own, WORDS.pack(*value(index, round_)))
        h.helicsFederateRequestTime(federate, round_ + 1)
        return (list(WORDS.unpack(h.helicsInputGetBytes(it))) for it in inputs)

    measure(index, count, rounds, step)
    h.helicsFederateDisconnect(federate)


def serve_helics(count: int, port: int) -> None:
    import helics as h

    settings = f"--federates={count} --local_interface=tcp://127.0.0.1 --local_port={port}"
    h.helicsBrokerWaitForDisconnect(h.helicsCreateBroker("zmq", "", settings), -1)


if __name__ == "__main__":
    if sys.argv[1] == "broker":
        serve_helics(int(sys.argv[2]), int(sys.argv[3]))
    else:
        index, count, rounds = map(int, sys.argv[3:6])
        {"drc": on_drc, "helics": on_helics}[sys.argv[1]](index, count, rounds, sys.argv[6])
