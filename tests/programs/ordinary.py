"""A federate with no save code, which runs code from its command line: ordinary.py START EACH.

It runs START once. In each of nine steps it runs EACH, sends `value` and writes it to `rows`.
"""

# ruff: noqa: S102

import os
import sys
from pathlib import Path

from client import Call, Callback, Client, field, logical_time

CREATE = 7
MODULES = "os sys time random uuid secrets datetime threading subprocess socket sqlite3 signal"

# Each real process that begins the program leaves a line here.
with open("teller.lives", "ab", buffering=0) as lives:
    lives.write(b"%9d\n" % int(os.readlink("/proc/self")))
names = {name: __import__(name) for name in MODULES.split()} | {"value": ""}
exec(sys.argv[1], names)

client, arrived = Client(), set()


def wait_for(kind):
    while kind not in arrived:
        client.evoke(lambda kind, _: arrived.add(kind))
    arrived.remove(kind)


model = field(1, field(1, b"files.xml") + field(2, Path("files.xml").read_bytes()))
client.call(Call.CONNECT)
client.call(CREATE, field(1, b"Files"), field(2, model), field(3, b"HLAinteger64Time"))
client.call(Call.JOIN, field(1, b"teller"), field(2, b"teller"), field(3, b"Files"))
interaction = field(1, client.call(Call.GET_INTERACTION_CLASS, field(1, b"State"))[1])
client.call(Call.PUBLISH, interaction)
client.call(Call.ENABLE_REGULATION, logical_time(1, 1))
wait_for(Callback.REGULATION_ENABLED)
with open("rows", "w") as rows:
    for step in range(1, 10):
        names["step"] = step
        exec(sys.argv[2], names)
        value = str(names["value"])
        print(value, file=rows, flush=True)
        tag = field(3, value.encode())
        client.call(Call.SEND, interaction, field(2, b""), tag, logical_time(4, step))
        client.call(Call.ADVANCE, logical_time(1, step))
        wait_for(Callback.GRANT)
client.call(Call.RESIGN)
client.call(Call.DISCONNECT)
client.terminate()
