"""Federates for the tests of the page and the explorer: airspace.py NAME STEPS AIRCRAFT.

`radar` flies the aircraft, and `tower` takes over the first one's fuel. Any other name only keeps
time. A federate ends early once the file NAME.end holds its exit status.
"""

import math
import sys
import time
from pathlib import Path

import drc

MARKUP = "<img src=x onerror=alert(1)>"
name, steps, aircraft = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
model, end = Path(__file__).with_suffix(".xml"), Path(f"{name}.end")
print(f"\x1b[32m{name}\x1b[0m is up {MARKUP}", flush=True)

with drc.join("Airspace", name, fom=model, lookahead=1) as federate:
    rti = federate.rti
    fuel = [rti.get_attribute_handle(rti.get_object_class_handle("Platform.Aircraft"), "Fuel")]
    flights, seen = [], None
    if name == "radar":
        published = federate.publish("Aircraft", ["Position", "Callsign", "Fuel"])
        alarms = federate.publish("Alarm")
    elif name == "tower":
        seen = federate.subscribe("Aircraft")
        federate.publish("Aircraft", ["Fuel"])
        federate.subscribe("Weather")
    if aircraft and name in ("radar", "tower"):
        federate.meet(["radar", "tower"])
    if name == "radar":
        names = [MARKUP, *(f"flight{number}" for number in range(1, aircraft))]
        flights = [published.register(it) for it in names[:aircraft]]
        for flight in flights:
            flight.update({"Callsign": f"={flight.name}", "Fuel": 100.0}, at=federate.time + 1)
        for flight in flights[:1]:
            rti.unconditional_attribute_ownership_divestiture(flight.handle, fuel)
        alarms.send({"Text": MARKUP}, at=federate.time + 1)
        rti.register_federation_synchronization_point(MARKUP)
    while federate.time < steps and not end.exists():
        step = federate.advance_by(1)
        for flight in flights[:1]:
            flight.update({"Position": (step.time, math.sin(step.time / 10))}, at=step.time + 1)
        for found in step.reflected(seen) if seen else []:
            if found.object.name == MARKUP and "Fuel" in found:
                rti.attribute_ownership_acquisition(found.object.handle, fuel)
        time.sleep(0.02 if steps > 1000 else 0)
    if not end.exists() and aircraft and name in ("radar", "tower"):
        federate.meet(["radar", "tower"])
sys.exit(int(end.read_text() or 0) if end.exists() else 0)
