import gzip

import pandas
import pytest
from conftest import FLOCK

import drc

KILLS = ["--inject=kill@time:8", "--inject=kill@time:23"]
SAVES = "--checkpoint-every=5steps"
ONCE = "--untracked=once"


def test_the_example_survives_faults(drc_chaos):
    assert drc_chaos(FLOCK / "federation.toml", faults=8, kinds="kill,kill-drc,cut")["faults"] == 8


def test_a_failure_shows_the_difference_and_how_to_repeat_it(drc_chaos, tmp_path):
    source = (FLOCK / "bird.py").read_text()
    source = source.replace("sep=", "next(rows), sep=").replace(
        "\nCOHESION", "\nrows = iter(range(999))\nCOHESION"
    )
    (tmp_path / "bird.py").write_text(source)
    for name in ("flock.xml", "federation.toml"):
        (tmp_path / name).write_text((FLOCK / name).read_text().replace(" 600 ", " 70 "))
    with pytest.raises(pytest.fail.Exception) as raised:
        drc_chaos(tmp_path / "federation.toml", at=["kill:bird1@time:60"], shrink=0)
    for words in ("bird1.csv", "line 51", "repeat it with: ", "kill:bird1@time:60"):
        assert words in str(raised.value)
    with pytest.raises(pytest.fail.Exception, match="there is no federate `owl`"):
        drc_chaos(tmp_path / "federation.toml", at="kill:owl@time:1")


STEPPER = """
    import random, time, numpy
    random.seed(1), numpy.random.seed(1)
    birds, log = federate.publish("Bird"), open("log", "w")
    flock = federate.restore() or []
    while federate.time < 30:
        flock.append(birds.register())
        place = [random.random(), numpy.random.random()]
        flock[len(flock) // 2].update({"Motion": (place, (0, time.time()))})
        print(federate.advance_by(1).time, *place, flock[0].name, file=log)
        federate.checkpoint_if_due(flock)
"""


def test_a_checkpoint_holds_objects_generators_and_what_files_had_buffered(wrap, tmp_path):
    wrap(STEPPER)
    whole = (tmp_path / "log").read_text()
    for options in ([], ["--standby=1"]):
        ended = wrap(STEPPER, "--fresh", SAVES, *KILLS, *options)
        assert (tmp_path / "log").read_text() == whole
        assert options or ended.stderr.count("from a checkpoint") == 2


def test_no_checkpoint_is_taken_while_a_packed_file_is_open(wrap, tmp_path):
    body = """
        import gzip
        with gzip.open("log.gz", "wt") as log:
            federate.restore()
            while federate.time < 30:
                print(federate.advance_by(1).time, file=log)
                federate.checkpoint_if_due(None)
    """
    assert "no checkpoint is taken while" in wrap(body, SAVES, *KILLS).stderr
    assert gzip.decompress((tmp_path / "log.gz").read_bytes()).split() == [
        b"%d" % time for time in range(1, 31)
    ]


@pytest.mark.parametrize("options", [[], [SAVES], ["--standby=1"], ["--standby=2", "--vote"]])
def test_a_value_is_drawn_and_an_action_is_run_once(wrap, tmp_path, options):
    body = """
        import os, signal
        def read_sensor():
            if federate.time == 3:
                raise OSError("it is unplugged")
            return os.stat("once").st_size
        def press():
            with open("once", "a") as presses:
                presses.write(".")
            if federate.time == 12:
                os.kill(os.getpid(), signal.SIGKILL)
            return federate.time
        seen = federate.restore() or []
        while federate.time < 30:
            federate.poll(), federate.advance_by(1)
            try:
                assert federate.act("press", press) == federate.time
                seen.append(federate.record(read_sensor))
            except (OSError, drc.OutcomeUnknown) as error:
                seen.append(type(error).__name__)
            federate.checkpoint_if_due(seen)
        print(seen)
    """
    expected = [{3: "OSError", 12: "OutcomeUnknown"}.get(time, time) for time in range(1, 31)]
    assert wrap(body, ONCE, *KILLS, *options).stdout == f"{expected}\n"
    assert (tmp_path / "once").read_text() == "." * 30


def test_an_exception_is_a_crash_and_keeps_the_seat(wrap):
    body = """
        import os
        federate.advance_by(1)
        if not os.path.exists("once"):
            open("once", "w").close()
            raise RuntimeError("only once")
        print(federate.advance_by(1).time)
    """
    assert wrap(body, ONCE).stdout == "2\n"


def test_a_state_that_cannot_be_pickled_stops_the_run_with_the_cause(wrap):
    said = wrap("federate.restore(); federate.checkpoint(lambda: 1)", status=70).stderr
    assert "the state for a checkpoint cannot be pickled" in said


def test_a_journal_gives_rows_for_pandas(wrap, tmp_path):
    body = """
        import contextlib
        bird, cry = federate.publish("Bird").register("swift"), federate.publish("Cry")
        bird.update({"Motion": ([1, 2], [float("inf"), 0])}, at=4, tag=b"\\xff")
        with contextlib.suppress(drc.hla.InvalidLogicalTime):
            cry.send({"Cause": "Food"}, at=0)
        federate.advance_to(9)
        cry.send({"Cause": "Hawk"})
    """
    wrap(body, "--inject=kill@time:9")
    rows = list(drc.read(tmp_path / "f.state"))
    assert [list(row.values())[1:] for row in rows] == [
        [4, "update", "Bird", "swift", b"\xff", {"Place": [1, 2], "Velocity": [float("inf"), 0]}],
        [9, "interaction", "Cry", None, b"", "Hawk"],
    ]
    table = pandas.DataFrame(drc.read(tmp_path / "f.state", classes="Cry"))
    assert table[["time", "Cause"]].values.tolist() == [[9, "Hawk"]]
    assert list(drc.read(tmp_path / "f.state", received=True)) == []
    with pytest.raises(drc.Error, match="absent"):
        list(drc.read(tmp_path / "absent"))


def test_rows_that_were_pruned_are_missed_aloud(wrap, tmp_path):
    body = """
        cry = federate.publish("Cry")
        federate.restore()
        while federate.advance_by(1).time < 100:
            cry.send(tag=bytes(5000))
            federate.checkpoint_if_due(None)
    """
    wrap(body, SAVES, "--segment-size=64KiB")
    with pytest.raises(drc.Error, match="allow_gaps=True"):
        list(drc.read(tmp_path / "f.state"))
    assert 0 < len(list(drc.read(tmp_path / "f.state", allow_gaps=True))) < 99
