"""A federate as a loop, with names in place of handles."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from types import TracebackType
from typing import Any, final, overload

from . import hla
from .ambassador import Ambassador
from .checkpoint import Pickling
from .classes import Object, Publication, Step, Subscription, V
from .errors import Error, ModelError
from .inbox import MEETING, Inbox
from .model import Classes, HlaClass, StrPath
from .recovery import Recovery

# The last member to leave destroys the federation, perhaps between a create and a join.
JOIN_TRIES = 8


def join(
    federation: str,
    name: str,
    *,
    fom: StrPath | Iterable[StrPath] = (),
    lookahead: float | None = None,
    float_time: bool = False,
    federate_type: str | None = None,
    rti: str | None = None,
) -> Federate:
    """Connects, creates the federation from `fom` if it does not exist, and joins it.

    With a `lookahead` the federate is time-regulating and time-constrained. A new federation has
    integer time, unless that is a float or `float_time` is set. `rti` is `host:port`, and counts
    only without a DRC.
    """
    modules = [fom] if isinstance(fom, (str, os.PathLike)) else list(fom)
    is_float = float_time or isinstance(lookahead, float)
    time_name = "HLAfloat64Time" if is_float else "HLAinteger64Time"
    ambassador = Ambassador()
    ambassador.connect_with_configuration(hla.RtiConfiguration("", rti or "", ""))
    try:
        joined = _enter(ambassador, federation, name, federate_type or name, modules, time_name)
        federate = Federate(ambassador, federation, name, joined.federate_handle, modules)
        if lookahead is not None:
            federate.constrain()
            federate.regulate(lookahead)
    except BaseException:
        ambassador.core.close()
        raise
    return federate


def _enter(
    rti: Ambassador, federation: str, name: str, kind: str, modules: list[StrPath], time_name: str
) -> hla.JoinResult:
    def enter() -> hla.JoinResult:
        if modules:
            with contextlib.suppress(hla.FederationExecutionAlreadyExists):
                rti.create_federation_execution_with_modules_and_time(
                    federation, modules, time_name
                )
        return rti.join_federation_execution_with_name_and_modules(name, kind, federation, modules)

    for _ in range(JOIN_TRIES if modules else 0):
        with contextlib.suppress(hla.FederationExecutionDoesNotExist):
            return enter()
    return enter()


@final
class Federate(Recovery):
    """A joined federate. As a context manager it resigns at the end, unless it has failed."""

    def __init__(
        self,
        rti: Ambassador,
        federation: str,
        name: str,
        handle: hla.FederateHandle,
        modules: list[StrPath],
    ) -> None:
        self.federation = federation
        self.name = name
        self.handle = handle
        self._classes = Classes(rti, modules)
        self._is_joined = True
        pickling = Pickling(self._classes, rti=rti, federate=self)
        super().__init__(rti, Inbox(rti, self._classes), pickling)

    def __enter__(self) -> Federate:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is None or isinstance(error, SystemExit) and not error.code:
            self.resign()
        else:
            # It is a crash, and the next life needs the seat.
            self.rti.core.close()

    def resign(self) -> None:
        """Deletes its objects and leaves. The last to do so destroys the federation."""
        if not self._is_joined:
            return
        self._is_joined = False
        self.rti.resign_federation_execution(hla.ResignAction.CANCEL_THEN_DELETE_THEN_DIVEST)
        with contextlib.suppress(
            hla.FederatesCurrentlyJoined, hla.FederationExecutionDoesNotExist, hla.Unauthorized
        ):
            self.rti.destroy_federation_execution(self.federation)
        self.rti.disconnect()

    def meet(self, names: Iterable[str]) -> None:
        """Waits until each of these federates has called `meet` as often as this one.

        Call it at the end of the set-up, so that none starts without the others.
        """
        view = self._inbox.view
        view.meetings += 1
        others = [names] if isinstance(names, str) else names
        prefix = f"{MEETING}{view.meetings}/"
        labels = [prefix + name for name in sorted({self.name, *others})]
        if not self._register_point(prefix + self.name):
            raise Error(
                f"an earlier `{self.name}` has come to this meeting already; "
                "end what is left of the last run of this federation"
            )
        # None is achieved before all are known, so each is still announced to the last who joins.
        self._inbox.await_state(lambda: view.announced.issuperset(labels))
        for label in labels:
            self._achieve(label)

    def synchronize(self, label: str) -> None:
        """Achieves a synchronization point, which it registers if need be, and waits for the rest."""
        announced = self._inbox.view.announced
        if label not in announced:
            self._register_point(label)
        self._inbox.await_state(lambda: label in announced)
        self._achieve(label)
        self._inbox.await_callback(hla.FederationSynchronized, label)

    def _register_point(self, label: str) -> bool:
        new = hla.SynchronizationPointRegistrationSucceeded
        self.rti.register_federation_synchronization_point(label)
        kinds = (new, hla.SynchronizationPointRegistrationFailed)
        return isinstance(self._inbox.await_callback(kinds, label), new)

    def _achieve(self, label: str) -> None:
        self._inbox.view.announced.discard(label)
        self.rti.synchronization_point_achieved(label)

    @overload
    def publish(self, what: str, attributes: Iterable[str] | None = None) -> Publication[Any]: ...
    @overload
    def publish(self, what: type[V], attributes: Iterable[str] | None = None) -> Publication[V]: ...
    def publish(self, what: Any, attributes: Iterable[str] | None = None) -> Publication[Any]:
        """Publishes a class, given by its name or as a generated one, with all or some attributes."""
        found = self._declared(what, attributes)
        if found.is_object:
            self.rti.publish_object_class_attributes(found.handle, found.handles(attributes))
        else:
            self.rti.publish_interaction_class(found.handle)
        return Publication(self.rti, found, self._register)

    @overload
    def subscribe(
        self, what: str, attributes: Iterable[str] | None = None
    ) -> Subscription[Any]: ...
    @overload
    def subscribe(
        self, what: type[V], attributes: Iterable[str] | None = None
    ) -> Subscription[V]: ...
    def subscribe(self, what: Any, attributes: Iterable[str] | None = None) -> Subscription[Any]:
        """Subscribes to a class, as `publish` takes it."""
        found = self._declared(what, attributes)
        if found.is_object:
            self.rti.subscribe_object_class_attributes(found.handle, found.handles(attributes))
        else:
            self.rti.subscribe_interaction_class(found.handle)
        return Subscription(found, None if isinstance(what, str) else what)

    def _declared(self, what: Any, attributes: Iterable[str] | None) -> HlaClass:
        name = getattr(what, "hla_name", what)
        if not isinstance(name, str):
            raise TypeError(f"give a class's name or a generated class, and not {what!r}")
        found = self._classes.named(name)
        if attributes is not None and not found.is_object:
            raise ModelError(f"{found.name} is an interaction class, which is declared as a whole")
        return found

    def _register(self, of: HlaClass, name: str | None) -> Object[Any]:
        if name is None:
            handle = self.rti.register_object_instance(of.handle)
            name = self.rti.get_object_instance_name(handle)
        else:
            kinds = (
                hla.ObjectInstanceNameReservationSucceeded,
                hla.ObjectInstanceNameReservationFailed,
            )
            self.rti.reserve_object_instance_name(name)
            if not isinstance(self._inbox.await_callback(kinds, name), kinds[0]):
                raise hla.ObjectInstanceNameInUse(f"another object is called `{name}`")
            try:
                handle = self.rti.register_object_instance_with_name(of.handle, name)
            finally:
                self.rti.release_object_instance_name(name)
        registered = self._inbox.view.objects[handle] = Object(self.rti, of, handle, name)
        return registered

    @property
    def time(self) -> float:
        """The time that was last granted. It is an int in a federation with integer time."""
        return self._inbox.view.time

    def regulate(self, lookahead: float) -> None:
        """Promises to send nothing before its time plus `lookahead`, so that others wait for it."""
        self.rti.enable_time_regulation(lookahead)
        self._inbox.await_callback(hla.TimeRegulationEnabled)

    def constrain(self) -> None:
        """Asks for messages in timestamp order, and for no grant before they have all come."""
        self.rti.enable_time_constrained()
        self._inbox.await_callback(hla.TimeConstrainedEnabled)

    def advance_by(self, interval: float) -> Step:
        return self.advance_to(self.time + interval)

    def advance_to(self, time: float) -> Step:
        return self._advance("TimeAdvanceRequest", time)

    def next_message(self, limit: float) -> Step:
        """Advances to the next message, but no further than `limit`."""
        return self._advance("NextMessageRequest", limit)

    def _advance(self, service: str, time: float) -> Step:
        # After an interruption, the same request goes on waiting for its grant.
        if self._inbox.view.request != (service, time):
            self.rti.core.call(service, (time,))
            self._inbox.view.request = (service, time)
        return self._inbox.await_grant()

    def poll(self, timeout: float | None = 0) -> Step:
        """What has come, without advancing. It waits as long as `timeout` seconds for anything."""
        return self._inbox.poll(timeout)
