import enum

import numpy
import pytest

import drc

TYPES = """<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025"><dataTypes>
<enumeratedDataTypes><enumeratedData><name>Kind</name><representation>HLAoctet</representation>
  <enumerator><name>None</name><value>0</value></enumerator>
  <enumerator><name>Some</name><value>1</value></enumerator>
</enumeratedData></enumeratedDataTypes>
<arrayDataTypes>
  <arrayData><name>Samples</name><dataType>HLAfloat32BE</dataType><cardinality>Dynamic</cardinality></arrayData>
  <arrayData><name>Matrix</name><dataType>HLAinteger16LE</dataType><cardinality>2,2</cardinality></arrayData>
  <arrayData><name>Rows</name><dataType>Matrix</dataType><cardinality>Dynamic</cardinality></arrayData>
  <arrayData><name>Pad</name><dataType>HLAoctet</dataType><encoding>RPRpaddingTo32Array</encoding></arrayData>
</arrayDataTypes>
<fixedRecordDataTypes><fixedRecordData><name>Padded</name>
  <field><name>Kind</name><dataType>Kind</dataType></field>
  <field><name>Padding</name><dataType>Pad</dataType></field>
</fixedRecordData></fixedRecordDataTypes>
<variantRecordDataTypes><variantRecordData><name>Maybe</name>
  <discriminant>Kind</discriminant><dataType>Kind</dataType>
  <alternative><enumerator>Some</enumerator><name>Count</name><dataType>HLAinteger32BE</dataType></alternative>
</variantRecordData></variantRecordDataTypes>
</dataTypes></objectModel>"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "types.xml").write_text(TYPES)
    return drc.ObjectModel(tmp_path / "types.xml")


@pytest.mark.parametrize(
    ("data_type", "value", "data"),
    [
        ("HLAunsignedInteger64BE", 2**64 - 1, "ff" * 8),
        ("HLAboolean", True, "00000001"),
        ("HLAunicodeString", "é😀", "00000003 00e9 d83dde00"),
        ("HLAopaqueData", b"\0\1", "00000002 0001"),
        ("Kind", "Some", "01"),
        ("Kind", 7, "07"),
        ("Samples", [0.5, 0.1], "00000002 3f000000 3dcccccd"),
        ("Padded", {"Kind": "Some"}, "01000000"),
        ("Maybe", {"Kind": "Some", "Count": -2}, "01000000 fffffffe"),
        ("Maybe", {"Kind": "None"}, "00000000"),
    ],
)
def test_a_value_and_its_bytes(model, data_type, value, data):
    assert model.encode(data_type, value) == bytes.fromhex(data)
    decoded = model.decode(data_type, bytes.fromhex(data))
    assert (decoded, type(decoded)) == (value, type(value))


def test_other_forms_of_a_value_give_the_same_bytes(model):
    grid = numpy.arange(8, dtype=">u2").reshape(2, 2, 2)
    forms = [
        ("Rows", grid.transpose(0, 2, 1), [[0, 2, 1, 3], [4, 6, 5, 7]]),
        ("Samples", range(2), [numpy.float32(0), numpy.int8(1)]),
        ("HLAboolean", numpy.True_, True),
        ("HLAopaqueData", numpy.array([1, 255], dtype="u1"), bytearray(b"\1\xff")),
        ("Padded", (enum.Enum("Kind", "Some").Some,), {"Kind": 1}),
        ("Maybe", {"Kind": 1, "Count": 2.0}, {"Kind": "Some", "Count": 2}),
    ]
    for data_type, one, other in forms:
        assert model.encode(data_type, one) == model.encode(data_type, other), data_type


def test_a_long_array_comes_back_whole(model):
    samples = numpy.arange(300_000, dtype="f4")
    data = model.encode("Samples", samples)
    assert data[4:] == samples.astype(">f4").tobytes()
    assert model.decode("Samples", data) == samples.tolist()


def test_a_value_is_never_cut_or_filled_in(model):
    endless = []
    endless.append(endless)
    mistakes = [
        ("HLAinteger16BE", 32768, "a whole number from -32768 to 32767, and not 32768"),
        ("HLAinteger16BE", 1.5, "and not 1.5"),
        ("HLAinteger64BE", 10**40, "a whole number"),
        ("HLAfloat32BE", 1e39, "fits into 32 bits"),
        ("HLAASCIIstring", "é", "text in ASCII"),
        ("Matrix", numpy.ones(3), "it takes 4 elements, and not 3"),
        ("Samples", numpy.ma.masked_array([1.0], mask=[True]), "masked"),
        ("Samples", {1.0}, "{1.0} has no encoding"),
        ("Samples", endless, "contains itself"),
        ("Padded", {}, "its field `Kind`, a Kind, is missing"),
        ("Maybe", {"Kind": "None", "Count": 1}, "it has no field `Count` here"),
    ]
    for data_type, value, words in mistakes:
        with pytest.raises(drc.EncodeError, match=f"not a valid {data_type}") as raised:
            model.encode(data_type, value)
        assert words in str(raised.value)
    with pytest.raises(drc.DecodeError, match="not a valid Samples"):
        model.decode("Samples", bytes.fromhex("7fffffff 00"))
