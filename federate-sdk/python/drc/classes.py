"""What a federate publishes and subscribes to, and what it receives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from . import hla
from .errors import ModelError
from .model import HlaClass

# A class that `drc fom --generate python` has written, or else `Any`.
V = TypeVar("V")


class Object(Generic[V]):
    """An object instance, this federate's own or another's. It may be part of a checkpoint."""

    def __init__(self, rti: hla.Services, known_as: HlaClass, handle: Any, name: str) -> None:
        self._rti = rti
        self._class = known_as
        self.handle: hla.ObjectInstanceHandle = handle
        self.name = name

    def __repr__(self) -> str:
        return f"<{self._class.name} {self.name!r}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Object) and other.handle == self.handle

    def __hash__(self) -> int:
        return int.from_bytes(self.handle, "big")

    def __reduce__(self) -> tuple[Any, ...]:
        return Object, (self._rti, self._class, self.handle, self.name)

    def update(
        self, values: Mapping[str, Any] | V, *, at: float | None = None, tag: bytes = b""
    ) -> hla.MessageRetractionHandle | None:
        """Sends some attributes. Returns a handle if they went in timestamp order."""
        encoded = self._class.encode(values)
        if at is not None:
            return self._rti.update_attribute_values_with_time(self.handle, encoded, tag, at)
        self._rti.update_attribute_values(self.handle, encoded, tag)
        return None

    def delete(self, *, at: float | None = None, tag: bytes = b"") -> None:
        if at is None:
            self._rti.delete_object_instance(self.handle, tag)
        else:
            self._rti.delete_object_instance_with_time(self.handle, tag, at)

    def request_update(self, attributes: Iterable[str] | None = None) -> None:
        """Asks the owners of these attributes, or of all, to send them."""
        handles = self._class.handles(attributes)
        self._rti.request_instance_attribute_value_update(self.handle, handles)


class Publication(Generic[V]):
    """A class that the federate has published."""

    def __init__(
        self, rti: hla.Services, published: HlaClass, register: Callable[..., Object[V]]
    ) -> None:
        self._rti = rti
        self._class = published
        self._register = register

    def register(self, name: str | None = None) -> Object[V]:
        """Makes an object of this class. Without a name, the RTI chooses one."""
        if not self._class.is_object:
            raise ModelError(f"{self._class.name} is an interaction class; use `send`")
        return self._register(self._class, name)

    def send(
        self,
        values: Mapping[str, Any] | V | None = None,
        *,
        at: float | None = None,
        tag: bytes = b"",
    ) -> hla.MessageRetractionHandle | None:
        """Sends an interaction. Returns a handle if it went in timestamp order."""
        if self._class.is_object:
            raise ModelError(
                f"{self._class.name} is an object class; `register` one and `update` it"
            )
        encoded = {} if values is None else self._class.encode(values)
        if at is not None:
            return self._rti.send_interaction_with_time(self._class.handle, encoded, tag, at)
        self._rti.send_interaction(self._class.handle, encoded, tag)
        return None


class Subscription(Generic[V]):
    """A class that the federate has subscribed to. It picks its messages out of a `Step`."""

    def __init__(self, subscribed: HlaClass, generated: type[V] | None) -> None:
        self._class = subscribed
        self._generated = generated


class Message(dict[str, Any], Generic[V]):
    """The values of an update or an interaction, by the names of their members."""

    time: float | None
    tag: bytes
    sender: hla.FederateHandle
    object: Object[V]  # Only an update has one.
    _subscription: Subscription[V]

    def __missing__(self, name: str) -> Any:
        member = self._subscription._class.member(name)
        raise KeyError(f"this message leaves {member.subject} out; `get` allows for that")

    @property
    def value(self) -> V:
        """The same as an instance of the generated class that was subscribed to."""
        generated: Any = self._subscription._generated
        if generated is None:
            raise TypeError("subscribe with a class that `drc fom --generate python` has written")
        value: V = generated.from_values(self)
        return value


class Event(NamedTuple):
    callback: Any
    object: Object[Any] | None


REFLECTIONS = (hla.ReflectAttributeValues, hla.ReflectAttributeValuesWithTime)
INTERACTIONS = (hla.ReceiveInteraction, hla.ReceiveInteractionWithTime)
REMOVALS = (hla.RemoveObjectInstance, hla.RemoveObjectInstanceWithTime)


class Step:
    """All that came during one wait, in its order."""

    def __init__(self, time: float, events: list[Event]) -> None:
        self.time = time
        self._events = events

    @property
    def callbacks(self) -> list[hla.Callback]:
        return [event.callback for event in self._events]

    def received(self, subscription: Subscription[V]) -> list[Message[V]]:
        """The interactions of a class."""
        handle = _checked(subscription, False, "reflected").handle
        return [
            _message(subscription, callback)
            for callback, _ in self._events
            if isinstance(callback, INTERACTIONS) and callback.interaction_class == handle
        ]

    def reflected(self, subscription: Subscription[V]) -> list[Message[V]]:
        """The updates of the objects of a class."""
        messages = []
        for callback, subject in self._about(subscription, REFLECTIONS):
            messages.append(_message(subscription, callback))
            messages[-1].object = subject
        return messages

    def discovered(self, subscription: Subscription[V]) -> list[Object[V]]:
        return [it for _, it in self._about(subscription, hla.DiscoverObjectInstance)]

    def removed(self, subscription: Subscription[V]) -> list[Object[V]]:
        return [it for _, it in self._about(subscription, REMOVALS)]

    def _about(self, subscription: Subscription[V], kinds: Any) -> list[tuple[Any, Object[V]]]:
        handle = _checked(subscription, True, "received").handle
        return [
            (callback, subject)
            for callback, subject in self._events
            if subject is not None
            and subject._class.handle == handle
            and isinstance(callback, kinds)
        ]


def _checked(subscription: Subscription[V], is_object: bool, other: str) -> HlaClass:
    if not isinstance(subscription, Subscription):
        raise TypeError(f"give what `subscribe` has returned, and not {subscription!r}")
    if subscription._class.is_object != is_object:
        raise ModelError(f"the messages of {subscription._class.name} are in `{other}`")
    return subscription._class


def _message(subscription: Subscription[V], callback: Any) -> Message[V]:
    # The values are the second argument of a reflection and of an interaction alike.
    message: Message[V] = Message(subscription._class.decode(callback[1]))
    message._subscription = subscription
    message.time = getattr(callback, "time", None)
    message.tag = callback.user_supplied_tag
    message.sender = callback.producing_federate
    return message
