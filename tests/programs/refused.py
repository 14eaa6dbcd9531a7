"""A federate that brings object models which release 0.1.0 refuses, and does without them.

After nine steps it brings one of them again. It prints what became of each.
"""

import enum

from client import Call, Callback, Client, field, logical_time


class WithModels(enum.IntEnum):
    CREATE = 7
    JOIN = 18


def model(classes):
    root = f"<objectClass><name>HLAobjectRoot</name>{classes}</objectClass>"
    namespace = "http://standards.ieee.org/IEEE1516-2025"
    text = f"<objectModel xmlns='{namespace}'><objects>{root}</objects></objectModel>"
    return field(1, field(1, b"model.xml") + field(2, text.encode()))


def attempt(what, service, *arguments):
    try:
        client.call(service, *arguments)
        print(what, "is accepted")
    except RuntimeError:
        print(what, "is refused")


def create(what, federation, module):
    time = field(3, b"HLAinteger64Time")
    attempt(what, WithModels.CREATE, field(1, federation), field(2, module), time)


def wait_for(kind):
    arrived = []
    while kind not in arrived:
        client.evoke(lambda kind, _: arrived.append(kind))


FUEL = "<attribute><name>Fuel</name></attribute>"
TRUCK = f"<objectClass><name>Truck</name>{FUEL}</objectClass>"
REPEATING = model(f"<objectClass><name>Vehicle</name>{FUEL}{TRUCK}</objectClass>")
SEAT = field(1, b"teller"), field(2, b"teller"), field(3, b"Yard")

client = Client()
client.call(Call.CONNECT)
create("a repeated attribute", b"Dock", REPEATING)
create("a mere name", b"Dock", field(3, b"model.xml"))
create("an empty model", b"Yard", model(""))
attempt("a join with the first", WithModels.JOIN, *SEAT, field(4, field(1, REPEATING)))
client.call(Call.JOIN, *SEAT)
client.call(Call.ENABLE_REGULATION, logical_time(1, 1))
wait_for(Callback.REGULATION_ENABLED)
for step in range(1, 10):
    client.call(Call.ADVANCE, logical_time(1, step))
    wait_for(Callback.GRANT)
create("the first again", b"Dock", REPEATING)
client.call(Call.RESIGN)
client.call(Call.DISCONNECT)
client.terminate()
