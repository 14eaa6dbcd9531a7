package tests.rti1516_2025;

import static tests.Check.*;

import hla.rti1516_2025.RtiFactoryFactory;
import hla.rti1516_2025.encoding.*;

public final class Encodings {
  private final EncoderFactory make = RtiFactoryFactory.getRtiFactory().getEncoderFactory();

  public Encodings() throws Exception {}

  /** The value has these bytes, which decode to it, and no shorter bytes decode at all. */
  static void codes(DataElement value, String hex, DataElement blank) throws Exception {
    equalBytes(value.toByteArray(), hex);
    byte[] bytes = bytes(hex);
    equal(value.getEncodedLength(), bytes.length);
    for (int length = 0; length < bytes.length; length++) {
      ByteWrapper cut = new ByteWrapper(bytes, 0, length);
      raises(DecoderException.class, () -> blank.decode(cut));
    }
    blank.decode(bytes);
    equal(blank, value);
    equal(blank.hashCode(), value.hashCode());
  }

  public void numbers() throws Exception {
    codes(make.createHLAoctet((byte) -2), "fe", make.createHLAoctet());
    codes(make.createHLAASCIIchar((byte) 'A'), "41", make.createHLAASCIIchar());
    codes(make.createHLAunicodeChar((short) 0x20ac), "20ac", make.createHLAunicodeChar());
    codes(make.createHLAoctetPairLE((short) 0x0102), "0201", make.createHLAoctetPairLE());
    codes(make.createHLAinteger16BE((short) -2), "fffe", make.createHLAinteger16BE());
    codes(make.createHLAinteger32LE(-2), "feffffff", make.createHLAinteger32LE());
    codes(make.createHLAinteger64BE(1L << 40), "0000010000000000", make.createHLAinteger64BE());
    codes(make.createHLAfloat32BE(-1.5f), "bfc00000", make.createHLAfloat32BE());
    codes(make.createHLAfloat64LE(1), "000000000000f03f", make.createHLAfloat64LE());
    codes(make.createHLAboolean(true), "00000001", make.createHLAboolean());
  }

  public void stringsAndBytes() throws Exception {
    codes(make.createHLAASCIIstring("Hi"), "00000002 4869", make.createHLAASCIIstring());
    codes(make.createHLAunicodeString("a\ud83d\ude00"), "00000003 0061 d83d de00",
        make.createHLAunicodeString());
    codes(make.createHLAopaqueData(bytes("07ff")), "00000002 07ff", make.createHLAopaqueData());
  }

  public void recordPadsBetweenFieldsButNotAfterTheLast() throws Exception {
    codes(record(make.createHLAoctet((byte) 1), make.createHLAboolean(true),
              make.createHLAfloat64BE(2), make.createHLAoctet((byte) 3)),
        "01 000000 00000001 4000000000000000 03",
        record(make.createHLAoctet(), make.createHLAboolean(), make.createHLAfloat64BE(),
            make.createHLAoctet()));
  }

  public void nestedRecordBeginsAtItsWidestField() throws Exception {
    DataElement inner = record(make.createHLAoctet((byte) 2), make.createHLAinteger32BE(3));
    equalBytes(
        record(make.createHLAoctet((byte) 1), inner).toByteArray(), "01 000000 02 000000 00000003");
  }

  public void fixedArrayPadsBetweenElements() throws Exception {
    DataElementFactory<DataElement> numbered =
        index -> record(make.createHLAinteger32BE(index), make.createHLAoctet((byte) 9));
    codes(make.createHLAfixedArray(numbered, 2), "00000000 09 000000 00000001 09",
        make.createHLAfixedArray(index -> numbered.createElement(7), 2));
  }

  public void variableArrayPadsAfterItsCount() throws Exception {
    HLAvariableArray<HLAfloat64BE> array = doubles();
    equalBytes(array.toByteArray(), "00000000");
    equal(array.getOctetBoundary(), 8);
    array.addElement(make.createHLAfloat64BE(2));
    HLAvariableArray<HLAfloat64BE> longer = doubles();
    longer.resize(3);
    codes(array, "00000001 00000000 4000000000000000", longer);
  }

  public void typeMayContainItself() throws Exception {
    HLAfixedRecord tree = tree();
    tree.decode(bytes("01 000000 00000001 02 000000 00000000"));
    equal(((HLAvariableArray<?>) tree.get(1)).size(), 1);
  }

  public void variantPadsToItsWidestAlternative() throws Exception {
    codes(variant(1, 5), "01 00000000000000 0005", variant(2, 0));
    codes(variant(3, 0), "03", variant(1, 0));
  }

  public void paddingIsZeroInAUsedArray() throws Exception {
    ByteWrapper out = new ByteWrapper(bytes("ffffffffff"), 1);
    make.createHLAoctet((byte) 1).encode(out);
    make.createHLAinteger16BE((short) 2).encode(out);
    equalBytes(out.array(), "ff 01 00 0002");
    raises(EncoderException.class, () -> make.createHLAoctet().encode(out));
  }

  public void badInputIsRefused() {
    for (String count : new String[] {"ffffffff", "7fffffff", "40000000 0000"}) {
      raises(DecoderException.class, () -> make.createHLAunicodeString().decode(bytes(count)));
      raises(DecoderException.class, () -> make.createHLAopaqueData().decode(bytes(count)));
      raises(DecoderException.class, () -> doubles().decode(bytes(count)));
    }
    raises(DecoderException.class, () -> make.createHLAboolean().decode(bytes("00000002")));
    raises(DecoderException.class, () -> make.createHLAoctet().decode((byte[]) null));
  }

  private HLAfixedRecord record(DataElement... fields) {
    HLAfixedRecord record = make.createHLAfixedRecord();
    for (DataElement field : fields) {
      record.add(field);
    }
    return record;
  }

  private HLAfixedRecord tree() {
    return record(make.createHLAoctet(), make.createHLAvariableArray(index -> tree()));
  }

  private HLAvariableArray<HLAfloat64BE> doubles() {
    return make.createHLAvariableArray(index -> make.createHLAfloat64BE());
  }

  private HLAvariantRecord<HLAoctet> variant(int discriminant, int value) {
    HLAvariantRecord<HLAoctet> record =
        make.createHLAvariantRecord(make.createHLAoctet((byte) discriminant));
    record.setVariant(make.createHLAoctet((byte) 1), make.createHLAinteger16BE((short) value));
    record.setVariant(make.createHLAoctet((byte) 2), make.createHLAfloat64BE(value));
    return record;
  }
}
