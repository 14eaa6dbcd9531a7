"""Checkpoints, recorded values and actions on the world."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from . import checkpoint
from .ambassador import Ambassador
from .errors import Error, OutcomeUnknown
from .inbox import Inbox

T = TypeVar("T")


class Recovery:
    """The part of a `Federate` that its DRC serves. Without a DRC, nothing is kept."""

    def __init__(self, rti: Ambassador, inbox: Inbox, pickling: checkpoint.Pickling) -> None:
        self.rti = rti
        self._inbox = inbox
        self._pickling = pickling
        self._thread = threading.current_thread()
        self._is_recording = False

    def restore(self) -> Any:
        """Ends the set-up, and returns the state in the last checkpoint, or None.

        Every life repeats what comes before this call. What follows must be what follows a
        checkpoint, so take those at the end of the loop's body.
        """
        saved = self.rti.core.restore()
        if saved is None:
            return None
        try:
            version, view, unseen, generators, state = self._pickling.loads(saved)
            if version != checkpoint.FORMAT:
                raise Error(f"it is in format {version}")
        except Exception as error:
            self.rti.core.give_up(
                f"its checkpoint cannot be loaded: {error!r}\n"
                "help: carry on with the program that began the run, or start again with --fresh"
            )
        self._inbox.view, self.rti.unseen = view, unseen
        checkpoint.set_generators(generators)
        return state

    def checkpoint_if_due(self, state: object) -> None:
        """Pickles `state` if `--checkpoint-every` asks for a checkpoint now."""
        if self.rti.core.wants_checkpoint(True):
            self._save(state)

    def checkpoint(self, state: object) -> None:
        """Pickles `state` now, unless this life is still repeating an earlier one."""
        if self.rti.core.wants_checkpoint(False):
            self._save(state)

    def _save(self, state: object) -> None:
        if (packer := checkpoint.flush_files()) is not None:
            warnings.warn(f"no checkpoint is taken while {packer} is being written", stacklevel=3)
            return
        own = (checkpoint.FORMAT, self._inbox.view, self.rti.unseen, checkpoint.generators())
        self.rti.core.checkpoint(self._dumps((*own, state), "the state for a checkpoint"))

    def record(self, draw: Callable[[], T]) -> T:
        """Calls `draw` and journals its value, or the exception that it raises.

        A replay gets the same, and `draw` is not called.
        """
        self._check_place("record")
        outcome = self.rti.core.recorded_value()
        return self._unpack(outcome or self.rti.core.record_value(self._run(draw)))  # type: ignore[no-any-return]

    def act(self, what: str, action: Callable[[], T]) -> T:
        """Acts on the real world at most once, whatever dies, and returns the action's result.

        Every other life gets that result, or the exception, from the journal. If the life that ran
        the action died before that was journaled, this raises `OutcomeUnknown`.
        """
        self._check_place("act")
        is_due, outcome = self.rti.core.intend(what)
        if is_due:
            outcome = self._run(action)
            self.rti.core.end_action(outcome)
        if outcome is None:
            raise OutcomeUnknown(f"a life died as it was to {what}; find out whether it did")
        return self._unpack(outcome)  # type: ignore[no-any-return]

    @property
    def is_replaying(self) -> bool:
        """Whether another life got further. The federate's calls must not depend on it."""
        return self.rti.core.is_replaying()

    def _check_place(self, method: str) -> None:
        if self._is_recording:
            raise Error(
                f"`{method}` cannot be called within `record` or `act`, which a replay skips"
            )
        if threading.current_thread() is not self._thread:
            raise Error(f"call `{method}` from the thread that joined, so that its order repeats")

    def _run(self, function: Callable[[], object]) -> bytes:
        """A replay does not call it, so it is told where it has left the program's generators."""
        generators, self._is_recording = checkpoint.generators(), True
        try:
            outcome = (True, function())
        except Exception as error:
            outcome = (False, error)
        finally:
            self._is_recording = False
        drawn = checkpoint.generators()
        moved = drawn if checkpoint.differ(generators, drawn) else None
        return self._dumps((*outcome, moved), "a recorded value")

    def _unpack(self, outcome: bytes) -> Any:
        """The first life gets a copy too, so that it cannot tell itself from a later one."""
        has_returned, value, generators = self._pickling.loads(outcome)
        if generators is not None:
            checkpoint.set_generators(generators)
        if not has_returned:
            raise value
        return value

    def _dumps(self, value: object, what: str) -> bytes:
        try:
            return self._pickling.dumps(value)
        except Exception as error:
            # Every life would fail here again, and after an action none could go on.
            self.rti.core.give_up(
                f"{what} cannot be pickled: {error}\n"
                "help: keep files, sockets and lambdas out of it"
            )
