from __future__ import annotations

import enum
import typing


def _plain(value: typing.Any) -> typing.Any:
    """A value as the `drc` package encodes it."""
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return value.to_values() if hasattr(value, "to_values") else value


def _present(values: dict[str, typing.Any]) -> dict[str, typing.Any]:
    return {name: value for name, value in values.items() if value is not None}


def _need(values: typing.Any, name: str, typed: typing.Any = None) -> typing.Any:
    return values[name] if typed is None else typed(values[name])


def _take(values: typing.Any, name: str, typed: typing.Any = None) -> typing.Any:
    return _need(values, name, typed) if name in values else None


def _each(typed: typing.Any) -> typing.Any:
    return lambda items: [typed(item) for item in items]


def _named(kind: type[enum.Enum]) -> typing.Any:
    """A value that no enumerator has stays as it is."""

    def typed(value: object) -> object:
        try:
            return kind(value)
        except (TypeError, ValueError):  # An enum without members raises the first.
            return value

    return typed


def _filled(length: int, make: typing.Any) -> typing.Any:
    return [make() for _ in range(length)]
