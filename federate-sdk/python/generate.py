"""Prints drc/hla.py, from what the native module says of the protocol. A test keeps it fresh."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

HEAD = '''\
"""The services, callbacks and exceptions of HLA 4. `generate.py` writes this file.

Handles are bytes, and a time is an int or a float, as the federation has it.
"""

# fmt: off
from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from os import PathLike
from typing import Any, NamedTuple, NewType, Union

from .errors import RtiError
'''

SERVICES = '''
class Services:
    """A method for each service. An overload has the name that the Federate Protocol gives it."""

    def _call(self, service: str, arguments: tuple[Any, ...]) -> Any:
        raise NotImplementedError
'''

DEFAULTS = {"user_supplied_tag": 'b""', "successfully": "True"}


def record(name: str, fields: list[tuple[str, str]]) -> Iterator[str]:
    yield f"\nclass {name}(NamedTuple):"
    yield from [f"    {field}: {kind}" for field, kind in fields] or ["    pass"]


def method(service: tuple[Any, ...]) -> Iterator[str]:
    name, function, clause, parameters, result, raises = service
    declared = [f"{field}: {kind}" for field, kind in parameters]
    if parameters and parameters[-1][0] in DEFAULTS:
        declared[-1] += f" = {DEFAULTS[parameters[-1][0]]}"
    call = f'self._call("{name}", ({", ".join(it for it, _ in parameters)}{"," * bool(declared)}))'
    yield f"    def {function}({', '.join(['self', *declared])}) -> {result}:"
    yield f'        """Clause {clause}. Raises {", ".join(raises)}."""'
    if result == "None":
        yield f"        {call}\n"
    else:
        yield f"        result: {result} = {call}\n        return result\n"


def lines(api: dict[str, Any]) -> Iterator[str]:
    yield HEAD
    for name in api["handles"]:
        yield f'{name} = NewType("{name}", bytes)'
    for name, members in api["enumerations"].items():
        yield f"\nclass {name}(IntEnum):"
        yield from (f"    {member} = {number}" for member, number in members)
    for name, fields in [*api["records"].items(), *api["callbacks"]]:
        yield from record(name, fields)
    names = ", ".join(name for name, _ in api["callbacks"])
    yield f"\nCallback = Union[\n{textwrap.indent(textwrap.fill(names, 96), '    ')}\n]\n"
    for name in api["exceptions"]:
        yield f"class {name}(RtiError): ..."
    yield SERVICES
    for service in api["services"]:
        yield from method(service)


def source(api: dict[str, Any]) -> str:
    return "\n".join(lines(api)).rstrip() + "\n"


if __name__ == "__main__":
    import _native  # type: ignore[import-not-found]

    print(source(_native.describe_api()), end="")
