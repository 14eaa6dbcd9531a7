"""Random values go from generated Python to generated Rust and back, as bytes.

Both sides must see the same value, and write the same bytes for it. Run it in a folder that has
`fom.py`, `fom.rs` and `merged.xml`, as: peer.py ROUNDS RUSTC...
"""

from __future__ import annotations

import dataclasses
import enum
import importlib
import json
import pickle
import random
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import drc

# The RPR FOM gives these lengths in notes.
LENGTHS = {
    "EntityAppearance": ("NumberOfAppearanceRecords", lambda n: n),
    "Coefficients": ("Order", lambda n: (n + 1) ** 2),
}


class Dice:
    """Makes up plain values from the model's XML, without the product's help."""

    def __init__(self, path):
        root = ElementTree.parse(path).getroot()
        for node in root.iter():
            node.tag = node.tag.rpartition("}")[2]
        self.types = {it.findtext("name"): it for table in root.find("dataTypes") for it in table}
        self.random = random.Random(1)

    def resolve(self, name):
        is_character = name in ("HLAASCIIchar", "HLAunicodeChar")
        if is_character or self.types[name].tag != "simpleData":
            return name
        return self.resolve(self.types[name].findtext("representation"))

    def value(self, name, depth=0):
        name = self.resolve(name)
        letters = {"HLAASCIIchar": 'a "~', "HLAunicodeChar": "a\0é€", "HLAboolean": [False, True]}
        if name in letters:
            return self.random.choice(letters[name])
        return getattr(self, self.types[name].tag)(self.types[name], depth + 1)

    def basicData(self, node, depth):
        bits, words = int(node.findtext("size")), node.findtext("encoding", "").lower()
        if "ieee" in words:
            return self.random.randrange(-65535, 65535) / 8 if bits == 32 else self.random.random()
        if "unsigned" not in words and "signed" not in words and "complement" not in words:
            return self.random.randbytes(bits // 8)
        least = 0 if "unsigned" in words else -(2 ** (bits - 1))
        return least + self.random.choice([0, 2**bits - 1, self.random.getrandbits(bits)])

    def enumeratedData(self, node, depth):
        taken = {it.text for it in node.iter("value")}
        names = [it.findtext("name") for it in node.iter("enumerator") if it[0].text not in UNFIT]
        other = self.value(node.findtext("representation"))
        is_free = str(other) not in taken
        if names and not (is_free and self.random.random() < 0.2):
            return self.random.choice(names)
        return other

    def arrayData(self, node, depth, length=None):
        cardinality, element = node.findtext("cardinality"), self.resolve(node.findtext("dataType"))
        if length is None:
            most = 1 if depth > 5 else 4
            length = int(cardinality) if cardinality.isdigit() else self.random.randrange(most)
        items = [self.value(element, depth) for _ in range(length)]
        join = {"HLAASCIIchar": "".join, "HLAunicodeChar": "".join, "HLAoctet": bytes}
        return join.get(element, list)(items)

    def fixedRecordData(self, node, depth):
        values = {}
        for field in node.findall("field"):
            name, of = field.findtext("name"), field.findtext("dataType")
            count, length = LENGTHS.get(name, (None, None))
            if count in values:
                values[count] = self.random.randrange(3)
                values[name] = self.arrayData(self.types[of], depth, length(values[count]))
            elif not self.types[of].findtext("encoding", "").startswith("RPRpadding"):
                values[name] = self.value(of, depth)
        return values

    def selected(self, node, discriminant):
        names = [it[0].text for it in self.types[node.findtext("dataType")].iter("enumerator")]
        if isinstance(discriminant, bool):
            discriminant = names[discriminant]
        other = None
        for case in node.findall("alternative"):
            for item in re.split(r",\s*", case.findtext("enumerator")):
                first, _, last = item.strip("[]").partition("..")
                span = names[names.index(first) : names.index(last) + 1] if last else [item]
                if discriminant in span:
                    return case
                other = case if item == "HLAother" else other
        return other

    def variantRecordData(self, node, depth):
        discriminant = self.value(node.findtext("dataType"))
        values = {node.findtext("discriminant"): discriminant}
        case = self.selected(node, discriminant)
        if case is not None and case.findtext("dataType", "NA") != "NA":
            values[case.findtext("name")] = self.value(case.findtext("dataType"), depth)
        elif node.findtext("encoding") != "HLAvariantRecord" and self.random.random() < 0.5:
            values["HLAunknown"] = b"\x01\x02\x03"
        return values


# The enumerators of names.xml that an octet cannot hold.
UNFIT = ("TooLarge", "Code")


def letters(identifier):
    return re.sub("[^a-z0-9]", "", identifier.lower())


def is_same(rust, python):
    """Whether serde's JSON of a Rust value says what a Python value does."""
    if dataclasses.is_dataclass(python):
        fields = dataclasses.fields(python)
        values = [getattr(python, it.name) for it in fields]
        if fields and fields[0].default is fields[0].default_factory is dataclasses.MISSING:
            return is_same_variant(rust, values[0], [it for it in values[1:] if it is not None])
        rust = {letters(name): it for name, it in rust.items() if it is not None}
        names = [letters(it.name) for it in fields]
        return list(rust) == names and all(map(is_same, rust.values(), values))
    if isinstance(python, enum.Enum):
        return isinstance(rust, str) and letters(rust)[:50] == letters(python.name)[:50]
    if isinstance(rust, dict):
        return list(rust) == ["Unlisted"] and is_same(rust["Unlisted"], python)
    if isinstance(python, list):
        return len(rust) == len(python) and all(map(is_same, rust, python))
    if isinstance(python, str) and not isinstance(rust, str):
        return "".join(map(chr, rust if isinstance(rust, list) else [rust])) == python
    if isinstance(rust, list):
        return python in (bytes(rust), int.from_bytes(bytes(rust), "big"))
    if isinstance(python, float) and rust != python:
        # The shortest digits of a 32-bit float are not unique.
        return struct.pack("f", rust) == struct.pack("f", python)
    return rust == python and type(rust) is type(python)


def is_same_variant(rust, discriminant, alternatives):
    case, content = (rust, None) if isinstance(rust, str) else next(iter(rust.items()))
    if case == "Unlisted":
        case, content = content if isinstance(content, list) else (content, None)
    elif isinstance(discriminant, bool):
        case = case == "HlaTrue"
    if not alternatives:
        return is_same(case, discriminant) and content in (None, [])
    return is_same(case, discriminant) and is_same(content, *alternatives)


def start_rust(names, rustc):
    arms = "".join(f'"{it}" => answer::<fom::{rust}>, ' for it, rust in names.items())
    table = f"match words[0] {{ {arms} _ => unreachable!() }}"
    Path("types.rs").write_text(f"|words| ({table})(&words[1..])")
    shutil.copy(Path(__file__).with_name("peer.rs"), "peer.rs")
    subprocess.run([*rustc, "peer.rs", "-o", "peer"], check=True)
    peer = subprocess.Popen("./peer", stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(*words):
        print(*words, file=peer.stdin, flush=True)
        hexadecimal, _, value = peer.stdout.readline().partition(" ")
        assert hexadecimal != "error", f"{words}: {value}"
        return bytes.fromhex(hexadecimal), json.loads(value)

    return ask


def generated_types(dice):
    """Each record and variant: its name in the model, its Python class and its name in Rust."""
    sys.path.insert(0, ".")
    rust = re.findall(r"^    pub (?:struct|enum) (\w+)", Path("fom.rs").read_text(), re.MULTILINE)
    for python in vars(importlib.import_module("fom")).values():
        if dataclasses.is_dataclass(python) and not hasattr(python, "hla_name"):
            doc = " ".join(python.__doc__.split())
            (name,) = [it for it in dice.types if doc.endswith(f"Data type {it}.")]
            yield name, python, next(it for it in rust if letters(it) == letters(python.__name__))


def main(rounds, *rustc):
    dice, model = Dice("merged.xml"), drc.ObjectModel("merged.xml")
    types = list(generated_types(dice))
    ask = start_rust({python.__name__: rust for _, python, rust in types}, rustc)
    for name, python, _ in types:
        key = python.__name__
        if not dice.types[name].findall("alternative"):
            assert is_same(ask(key, "default")[1], python()), f"the defaults of {name} differ"
        for seed in range(int(rounds)):
            octets, rust = ask(key, "random", seed)
            value = python.from_values(model.decode(name, octets))
            assert is_same(rust, value), f"Rust sent {rust}, and Python got {value}"
            assert model.encode(name, value.to_values()) == octets, f"{value}: {octets.hex()}"

            plain = dice.value(name)
            value = pickle.loads(pickle.dumps(python.from_values(plain)))
            assert value.to_values() == plain, f"{plain} became {value}"
            octets = model.encode(name, value.to_values())
            again, rust = ask(key, "decode", octets.hex())
            assert is_same(rust, value), f"Python sent {value}, and Rust got {rust}"
            assert again == octets, f"{value}: {octets.hex()} in Python, {again.hex()} in Rust"
    print(f"{len(types)} types agree")


if __name__ == "__main__":
    main(*sys.argv[1:])
