"""The callbacks of a federate, and what they have told it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from . import hla
from .ambassador import SLICE, Ambassador, slices
from .classes import REFLECTIONS, REMOVALS, Event, Object, Step
from .errors import RtiError
from .model import Classes

# How the labels of a meeting's points begin, here and in the Rust SDK.
MEETING = "drc.meet/"
GRANTS = (hla.TimeAdvanceGrant, hla.FlushQueueGrant)
SAVES = (hla.InitiateFederateSave, hla.InitiateFederateSaveWithTime)
POINTS = (hla.AnnounceSynchronizationPoint, hla.FederationSynchronized)


@dataclass
class View:
    """It is part of each checkpoint."""

    time: float = 0
    # The service and the time of a request whose grant has not come.
    request: tuple[str, float] | None = None
    objects: dict[bytes, Object[Any]] = field(default_factory=dict)
    # The synchronization points that await this federate.
    announced: set[str] = field(default_factory=set)
    meetings: int = 0
    # What has come, and belongs to the next step.
    held: list[Event] = field(default_factory=list)
    # Why nothing more will come.
    expulsion: tuple[type[RtiError], str] | None = None


class Inbox:
    def __init__(self, rti: Ambassador, classes: Classes) -> None:
        self._rti = rti
        self._classes = classes
        self.view = View()

    def await_grant(self) -> Step:
        self._sort()
        while self.view.request is not None:
            self._evoke(SLICE, True)
        return self._step()

    def poll(self, timeout: float | None) -> Step:
        self._sort()
        for seconds in slices(timeout):
            if self.view.held:
                break
            self._evoke(seconds, False)
        if self.view.held:
            self._evoke(0, True)
        return self._step()

    def await_callback(self, kinds: Any, label: str | None = None) -> Any:
        """Takes the first callback of these kinds, whose first argument is `label` if that is given."""
        self._sort()
        held, at = self.view.held, 0
        while True:
            while at == len(held):
                self._evoke(SLICE, False)
            callback = held[at].callback
            if isinstance(callback, kinds) and label in (None, callback[0]):
                return held.pop(at).callback
            at += 1

    def await_state(self, is_reached: Callable[[], bool]) -> None:
        self._sort()
        while not is_reached():
            self._evoke(SLICE, False)

    def _step(self) -> Step:
        events, self.view.held = self.view.held, []
        return Step(self.view.time, events)

    def _evoke(self, seconds: float, is_step: bool) -> None:
        if self.view.expulsion is not None:
            error, cause = self.view.expulsion
            raise error(cause)
        self._rti.core.evoke(seconds, is_step, self._rti.unseen)
        self._sort()

    def _sort(self) -> None:
        unseen, view = self._rti.unseen, self.view
        while unseen:
            callback = unseen[0]
            if isinstance(callback, REFLECTIONS):
                view.held.append(Event(callback, view.objects.get(callback.object_instance)))
            elif isinstance(callback, GRANTS):
                view.time, view.request = callback.time, None
            elif isinstance(callback, POINTS):
                self._note_point(callback)
            else:
                view.held.append(Event(callback, self._note(callback)))
            unseen.popleft()

    def _note_point(self, callback: Any) -> None:
        label = callback.synchronization_point_label
        if isinstance(callback, hla.AnnounceSynchronizationPoint):
            self.view.announced.add(label)
        else:
            self.view.announced.discard(label)
        if not label.startswith(MEETING):
            self.view.held.append(Event(callback, None))

    def _note(self, callback: hla.Callback) -> Object[Any] | None:
        """Returns the object that the callback is about, if it is a discovery or a removal."""
        rti, view = self._rti, self.view
        if isinstance(callback, hla.DiscoverObjectInstance):
            handle, known_as, name, _ = callback
            view.objects[handle] = Object(
                rti, self._classes.with_handle(True, known_as), handle, name
            )
            return view.objects[handle]
        if isinstance(callback, REMOVALS):
            return view.objects.pop(callback.object_instance, None)
        if isinstance(callback, (hla.TimeRegulationEnabled, hla.TimeConstrainedEnabled)):
            view.time = callback.time
        elif isinstance(callback, hla.ConnectionLost):
            view.expulsion = hla.NotConnected, callback.fault_description
        elif isinstance(callback, hla.FederateResigned):
            view.expulsion = hla.FederateNotExecutionMember, callback.reason_for_resign_description
        # The loop has no place for the program to save or restore, and the others must not wait.
        elif isinstance(callback, SAVES):
            rti.federate_save_begun()
            rti.federate_save_not_complete()
            self._await_end(hla.FederationNotSaved)
        elif isinstance(callback, hla.InitiateFederateRestore):
            rti.federate_restore_not_complete()
            self._await_end(hla.FederationNotRestored)
        return None

    def _await_end(self, end: type) -> None:
        """Until a save or a restore has ended, the RTI refuses nearly every call."""
        unseen = self._rti.unseen
        while not isinstance(unseen[-1], (end, hla.ConnectionLost, hla.FederateResigned)):
            self._rti.core.evoke(SLICE, False, unseen)
