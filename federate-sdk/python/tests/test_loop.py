import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from conftest import MODEL

import drc
from drc import _native, hla

MOTION = {"Place": [1.0, 2.0], "Velocity": [0.0, -1.5]}


def test_the_generated_api_is_fresh(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    import generate

    source = generate.source(_native.describe_api())
    if os.environ.get("DRC_UPDATE"):
        Path(hla.__file__).write_text(source)
    assert Path(hla.__file__).read_text() == source, "run this test with DRC_UPDATE=1"
    assert len([it for it in vars(hla.Services) if not it.startswith("_")]) == 178


def test_a_step_has_what_was_sent_for_its_time(join):
    sender, receiver = join("sender", lookahead=1), join("receiver", fom=(), lookahead=1)
    birds, cries = receiver.subscribe("Bird"), receiver.subscribe("Cry")
    bird, cry = sender.publish("Bird").register("swift"), sender.publish("Cry")
    bird.update({"Motion": MOTION}, at=1, tag=b"first")
    cry.send({"Cause": "Hawk"}, at=2)
    sender.rti.retract(cry.send({"Cause": "Food"}, at=2))
    bird.delete(at=3)
    sender.rti.time_advance_request(9)

    step = receiver.next_message(9)
    [seen] = step.reflected(birds)
    assert (step.time, seen, seen.time, seen.tag) == (1, {"Motion": MOTION}, 1, b"first")
    assert step.discovered(birds) == [seen.object] == [bird]
    assert (seen.object.name, seen.sender) == ("swift", sender.handle)

    step = receiver.advance_by(2)
    assert (step.received(cries), step.removed(birds)) == ([{"Cause": "Hawk"}], [bird])
    with pytest.raises(KeyError, match="leaves Cry.Place out"):
        step.received(cries)[0]["Place"]


def test_a_poll_waits_for_the_first_callback(join):
    sender, receiver = join("sender"), join("receiver")
    cries = receiver.subscribe("Cry")
    assert receiver.poll().callbacks == []
    sender.publish("Cry").send()
    assert receiver.poll(None).received(cries) == [{}]


def test_federates_meet_and_synchronize(join):
    steps = []

    def take_part(federate):
        federate.meet(["a", "b"])
        federate.synchronize("ready")
        steps.append(federate.advance_to(0.5))

    threads = [threading.Thread(target=take_part, args=(join(it, lookahead=0.1),)) for it in "ab"]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, threads))
    assert [step.time for step in steps] == [0.5, 0.5]
    assert not any("drc.meet" in repr(step.callbacks) for step in steps)


def test_the_loop_declines_a_save(join):
    federate = join("a", lookahead=1)
    federate.rti.request_federation_save("noon")
    kinds = [type(it) for it in federate.advance_by(1).callbacks]
    assert (kinds, federate.time) == ([hla.InitiateFederateSave, hla.FederationNotSaved], 1)


def test_a_mistake_is_named(join):
    federate = join("a", lookahead=1)
    birds, cry = federate.publish("Bird"), federate.publish("Cry")
    bird = birds.register("swift")
    mistakes = [
        (lambda: federate.publish("Brid"), drc.ModelError, "no class `Brid`; did you mean `Bird`?"),
        (lambda: cry.send({"cause": 1}), drc.ModelError, "Cry has no parameter `cause`; did you"),
        (lambda: cry.send({"Cause": "Cat"}), drc.EncodeError, "Cry.Cause is not a valid Cause"),
        (
            lambda: bird.update({"Motion": {**MOTION, "Place": [1, "north"]}}),
            drc.EncodeError,
            'Bird.Motion.Place[1] is not a valid HLAfloat64BE: it takes a number, and not "north"',
        ),
        (
            lambda: bird.update({"Motion": None}),
            drc.EncodeError,
            "Bird.Motion is not a valid Motion",
        ),
        (lambda: birds.send({}), drc.ModelError, "Bird is an object class"),
        (lambda: birds.register("swift"), hla.ObjectInstanceNameInUse, "`swift`"),
        (lambda: cry.send(at=0), hla.InvalidLogicalTime, ""),
        (lambda: federate.advance_to(2.5), hla.InvalidLogicalTime, "2.5 is no value of HLAinteger"),
        (lambda: federate.checkpoint(1), drc.Error, "call `restore` once"),
        (lambda: federate.rti.get_federate_name("a"), TypeError, "federate: "),
        (lambda: join("b", fom="absent.xml"), hla.CouldNotOpenFOM, "absent.xml"),
    ]
    for mistake, kind, words in mistakes:
        with pytest.raises(kind) as raised:
            mistake()
        assert words in str(raised.value)


def test_the_services_take_and_give_plain_values(rti_process):
    rti = drc.Ambassador()
    with pytest.raises(hla.NotConnected):
        rti.list_federation_executions()
    rti.connect_with_configuration(hla.RtiConfiguration("", rti_process.address, ""))
    rti.create_federation_execution("F", MODEL)
    assert rti.join_federation_execution("a", "F")[1] == "HLAfloat64Time"
    rti.list_federation_executions()
    assert rti.next_callback() == hla.ReportFederationExecutions([("F", "HLAfloat64Time")])
    assert (rti.next_callback(0), rti.query_galt(), rti.query_logical_time()) == (None, None, 0.0)
    assert rti.get_order_type("TimeStamp") is hla.OrderType.TIMESTAMP

    dimension = rti.get_dimension_handle("HLAfederate")
    region = rti.create_region({dimension})
    rti.set_range_bounds(region, dimension, hla.RangeBounds(0, 7))
    assert rti.get_range_bounds(region, dimension).upper == 7
    rti.reserve_multiple_object_instance_names(["b", "a"])
    assert rti.next_callback().object_instance_names == ["a", "b"]


WAITS = {
    "for a callback": "federate.poll(None)",
    "for a grant": "federate.advance_to(100)",
    "for others": "federate.meet(['absent'])",
    "for an answer": "os.kill(rti, signal.SIGSTOP); federate.rti.query_galt()",
    "for a greeting": "federate.resign(); os.kill(rti, signal.SIGSTOP); drc.join('F', 'b', rti=address)",
    "for an RTI": "drc.join('F', 'b', rti=nowhere)",
}


@pytest.mark.parametrize("wait", WAITS.values(), ids=WAITS)
def test_ctrl_c_ends_a_wait(wait, join, rti_process):
    join("slow", lookahead=1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        script = f"""import drc, os, signal
rti, address, nowhere = {rti_process.pid}, '{rti_process.address}', '127.0.0.1:{unused.getsockname()[1]}'
federate = drc.join('Flock', 'a', lookahead=1, rti=address)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
{wait}"""
        # Without the interruption, none of these waits would end.
        forever = {**os.environ, "FEDPRO_CLIENT_SETTINGS": "connect.timeout=100000"}
        ended = subprocess.run(
            [sys.executable, "-c", script], env=forever, capture_output=True, check=False
        )
    rti_process.send_signal(signal.SIGCONT)
    assert ended.returncode == -signal.SIGINT, ended.stderr
