"""Object models, and their classes as one federation knows them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Union

from . import _native, hla
from .errors import ModelError

StrPath = Union[str, PathLike[str]]
PRIVILEGE = "HLAprivilegeToDeleteObject"


def _load(paths: Iterable[StrPath]) -> _native.Model:
    return _native.Model([(str(path), Path(path).read_bytes()) for path in paths])


class ObjectModel:
    """The merged model of some FOM modules, for encoding and decoding without a federation."""

    def __init__(self, *modules: StrPath) -> None:
        self._model = _load(modules)

    def encode(self, data_type: str, value: object) -> bytes:
        return self._model.encode("the value", data_type, value)

    def decode(self, data_type: str, data: bytes) -> Any:
        return self._model.decode("the value", data_type, bytes(data))


class Member(NamedTuple):
    name: str
    handle: Any
    data_type: str | None
    subject: str  # What an error calls it.


class HlaClass:
    """An object class or an interaction class, with the handles of its members."""

    def __init__(
        self,
        model: _native.Model,
        rti: hla.Services,
        full_name: str,
        members: list[tuple[str, str | None]],
    ) -> None:
        self._model = model
        self.full_name = full_name
        self.name = full_name.partition(".")[2] or full_name
        self.is_object = full_name.startswith("HLAobjectRoot")
        look_up: Any = rti.get_attribute_handle if self.is_object else rti.get_parameter_handle
        self.handle: Any = (
            rti.get_object_class_handle(full_name)
            if self.is_object
            else rti.get_interaction_class_handle(full_name)
        )
        self.members = {
            name: Member(name, look_up(self.handle, name), data_type, f"{self.name}.{name}")
            for name, data_type in members
        }
        self._by_handle = {member.handle: member for member in self.members.values()}

    def member(self, name: str) -> Member:
        try:
            return self.members[name]
        except KeyError:
            known = [it for it in self.members if it != PRIVILEGE]
            hint = self._model.suggest(str(name), known) or f", but {', '.join(known) or 'none'}"
            kind = "attribute" if self.is_object else "parameter"
            raise ModelError(f"{self.name} has no {kind} `{name}`{hint}") from None

    def handles(self, names: Iterable[str] | None) -> list[Any]:
        """Without names, those of all attributes but the privilege to delete, unless it is alone."""
        if names is None:
            names = [it for it in self.members if it != PRIVILEGE] or self.members
        return [self.member(name).handle for name in ([names] if isinstance(names, str) else names)]

    def encode(self, values: Any) -> dict[Any, bytes]:
        encoded = {}
        for name, value in self._plain(values).items():
            _, handle, data_type, subject = self.member(name)
            encoded[handle] = self._model.encode(subject, data_type, value)
        return encoded

    def _plain(self, values: Any) -> Any:
        if hasattr(values, "items"):
            return values
        own = getattr(values, "hla_name", None)
        if own is None or not f"{self.full_name}.".startswith(f"{own}."):
            raise TypeError(f"{self.name} takes a dict of values by name, and not {values!r}")
        return values.to_values()

    def decode(self, values: Mapping[Any, bytes]) -> Iterable[tuple[str, Any]]:
        for handle, data in values.items():
            # A later module may have added a member, of which the program cannot know.
            if (member := self._by_handle.get(handle)) is not None:
                yield member.name, self._model.decode(member.subject, member.data_type, data)


class Classes:
    """Finds the classes of the federation's model. That takes only lookups, which may differ
    between lives."""

    def __init__(self, rti: hla.Services, modules: list[StrPath]) -> None:
        self._rti = rti
        self._modules = modules
        self._model: _native.Model | None = None
        self._known: dict[str, HlaClass] = {}
        self._by_handle: dict[tuple[bool, bytes], HlaClass] = {}

    def _fetch(self, reason: str) -> _native.Model:
        try:
            xml = self._rti.get_dimension_handle(f"{_native.MODEL_LOOKUP}{reason}")
        except hla.NameNotFound:
            if not self._modules:
                raise ModelError("this RTI does not give its object model; pass `fom`") from None
            return _load(self._modules)
        return _native.Model([("the federation's model", xml)])

    def named(self, name: str) -> HlaClass:
        if name not in self._known:
            self._known[name] = self._find(name)
        return self._known[name]

    def _find(self, name: str) -> HlaClass:
        self._model = self._model or self._fetch("")
        if not any(self._model.find(name)):
            # Another federate may have added a module.
            self._model = self._fetch(f"/{name}")
        found = [it for it in self._model.find(name) if it is not None]
        if not found:
            raise ModelError(f"the object model has no class `{name}`{self._model.suggest(name)}")
        if len(found) > 1:
            raise ModelError(
                f"two classes are called `{name}`; write {found[0][0]} or {found[1][0]}"
            )
        return HlaClass(self._model, self._rti, *found[0])

    def with_handle(self, is_object: bool, handle: Any) -> HlaClass:
        key = (is_object, handle)
        if key not in self._by_handle:
            rti = self._rti
            look_up: Any = (
                rti.get_object_class_name if is_object else rti.get_interaction_class_name
            )
            self._by_handle[key] = self.named(look_up(handle))
        return self._by_handle[key]
