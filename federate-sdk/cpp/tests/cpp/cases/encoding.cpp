// The encoders, against the rules of IEEE 1516.2.

#include <RTI/encoding/BasicDataElements.h>
#include <RTI/encoding/HLAfixedArray.h>
#include <RTI/encoding/HLAfixedRecord.h>
#include <RTI/encoding/HLAopaqueData.h>
#include <RTI/encoding/HLAvariableArray.h>
#include <RTI/encoding/HLAvariantRecord.h>

#include "ieee1516.h"

#ifdef HLA_4
#include <RTI/encoding/HLAextendableVariantRecord.h>
#endif

// The element has that encoding, a copy reads it back, and every shorter one is refused.
void CheckEncoding(char const* name, int line, DataElement const& element, char const* digits) {
  std::string bytes = Unhex(digits);
  CheckText(name, line, Hex(element.encode()), Hex(bytes));
  if (element.getEncodedLength() != bytes.size()) Fail(name, line, "the length is wrong");
  std::unique_ptr<DataElement> copy(element.clone().release());
  for (size_t size = 0; size < bytes.size(); size++) {
    CHECK_THROWS(EncoderException, copy->decode(VariableLengthData(bytes.data(), size)));
  }
  if (copy->decodeFrom({bytes.begin(), bytes.end()}, 0) != bytes.size()) {
    Fail(name, line, "decoding ends in the wrong place");
  }
  CheckText(name, line, Hex(copy->encode()), Hex(bytes));
}

#define CHECK_ENCODING(element, digits) CheckEncoding(__func__, __LINE__, element, digits)

CASE(NumbersHaveTheirSizeAndOrder) {
  CHECK_ENCODING(HLAoctet(-2), "fe");
  CHECK_ENCODING(HLAboolean(true), "00000001");
  CHECK_ENCODING(HLAinteger16BE(-2), "fffe");
  CHECK_ENCODING(HLAinteger16LE(-2), "feff");
  CHECK_ENCODING(HLAinteger32LE(0x01020304), "04030201");
  CHECK_ENCODING(HLAinteger64BE(0x0102030405060708), "0102030405060708");
  CHECK_ENCODING(HLAfloat32BE(1.0f), "3f800000");
  CHECK_ENCODING(HLAfloat64LE(-2.0), "00000000000000c0");
  CHECK_ENCODING(HLAoctetPairBE(OctetPair(1, -1)), "01ff");
  CHECK_ENCODING(HLAoctetPairLE(OctetPair(1, -1)), "ff01");
  HLAinteger16LE number;
  number.decode(Data("feff"));
  CHECK(number.get() == -2);
}

CASE(TextIsCountedInItsUnits) {
  CHECK_ENCODING(HLAASCIIstring("hi"), "00000002 6869");
  CHECK_ENCODING(HLAunicodeChar(L'\u20ac'), "20ac");
  CHECK_ENCODING(HLAunicodeString(L"a\U0001f600"), "00000003 0061 d83d de00");
  HLAunicodeString text;
  text.decode(Data("00000002 d83d de00"));
  CHECK(text.get() == L"\U0001f600");
  CHECK_THROWS(EncoderException, HLAunicodeChar(L'\U0001f600').encode());
}

CASE(ARecordPadsBetweenFieldsAndNotAfter) {
  HLAfixedRecord record;
  record.appendElement(HLAoctet(1));
  record.appendElement(HLAboolean(true));
  record.appendElement(HLAfloat64BE(1.0));
  record.appendElement(HLAoctet(2));
  CHECK_ENCODING(record, "01 000000 00000001 3ff0000000000000 02");
  CHECK(record.getOctetBoundary() == 8);
}

CASE(ANestedRecordStartsAtItsWidestField) {
  HLAfixedRecord inner, outer;
  inner.appendElement(HLAoctet(2));
  inner.appendElement(HLAinteger32BE(3));
  outer.appendElement(HLAoctet(1));
  outer.appendElement(inner);
  CHECK_ENCODING(outer, "01 000000 02 000000 00000003");
}

CASE(AnArrayPadsBetweenElements) {
  HLAfixedRecord element;
  element.appendElement(HLAinteger32BE(1));
  element.appendElement(HLAoctet(2));
  CHECK_ENCODING(HLAfixedArray(element, 2), "00000001 02 000000 00000001 02");
}

CASE(AVariableArrayPadsAfterItsCount) {
  HLAvariableArray array((HLAfloat64BE()));
  CHECK_ENCODING(array, "00000000");
  array.addElement(HLAfloat64BE(1.0));
  CHECK_ENCODING(array, "00000001 00000000 3ff0000000000000");
  array.decode(Data("00000000"));
  CHECK(array.size() == 0);
}

CASE(AVariantIsPaddedToItsWidestAlternative) {
  HLAvariantRecord record((HLAoctet()));
  record.addVariant(HLAoctet(2), HLAfloat64BE(1.0));
  record.addVariant(HLAoctet(1), HLAinteger16BE(5));
  CHECK_ENCODING(record, "01 00000000000000 0005");
  record.decode(Data("02 00000000000000 4000000000000000"));
  CHECK(dynamic_cast<HLAfloat64BE const&>(record.getVariant()).get() == 2.0);
  record.setDiscriminant(HLAoctet(3));
  CHECK_ENCODING(record, "03");
  CHECK_THROWS(EncoderException, record.getVariant());
}

CASE(BorrowedValuesChangeInPlace) {
  Integer32 number = 1;
  HLAinteger32BE field(&number);
  HLAfixedRecord record;
  record.appendElementPointer(&field);
  HLAfixedRecord copy(record);
  record.decode(Data("00000002"));
  CHECK(number == 2);
  record.set(0, HLAinteger32BE(3));
  CHECK(number == 3);
  CHECK_ENCODING(copy, "00000001");
}

CASE(OpaqueDataStaysInsideTheProgramsBuffer) {
  Octet bytes[2] = {1, 2};
  Octet* buffer = bytes;
  HLAopaqueData data(&buffer, 2, 1);
  CHECK_ENCODING(data, "00000001 01");
  data.decode(Data("00000002 0809"));
  CHECK(bytes[1] == 9 && data.dataLength() == 2);
  CHECK_THROWS(EncoderException, data.decode(Data("00000003 010203")));
  CHECK_THROWS(EncoderException, data.setDataPointer(nullptr, 1, 0));
}

CASE(FalseCountsAreRefused) {
  for (char const* digits : {"7fffffff 00", "ffffffff 00"}) {
    CHECK_THROWS(EncoderException, HLAunicodeString().decode(Data(digits)));
    CHECK_THROWS(EncoderException, HLAopaqueData().decode(Data(digits)));
    CHECK_THROWS(EncoderException, HLAvariableArray(HLAoctet()).decode(Data(digits)));
    CHECK_THROWS(EncoderException, HLAvariableArray(HLAfixedRecord()).decode(Data(digits)));
  }
  CHECK_THROWS(EncoderException, HLAinteger64BE().decodeFrom(std::vector<Octet>(8), SIZE_MAX));
}

CASE(AnElementOfAnotherTypeIsRefused) {
  HLAfixedArray array(HLAoctet(), 1);
  CHECK_THROWS(EncoderException, array.set(0, HLAboolean()));
  CHECK_THROWS(EncoderException, array.set(1, HLAoctet()));
  CHECK_THROWS(EncoderException, array.setElementPointer(0, nullptr));
  CHECK_THROWS(EncoderException, HLAvariantRecord(HLAoctet()).setDiscriminant(HLAboolean()));
  CHECK(array.isSameTypeAs(HLAfixedArray(HLAoctet(), 1)));
  CHECK(!array.isSameTypeAs(HLAfixedArray(HLAoctet(), 2)));
}

#ifdef HLA_4
CASE(AnExtendableVariantCarriesWhatItDoesNotKnow) {
  HLAextendableVariantRecordT<HLAoctet> record;
  record.addVariant(HLAoctet(1), HLAinteger16BE(5));
  CHECK_ENCODING(record, "01 000000 00000002 0005");
  record.decode(Data("07 000000 00000001 2a"));
  CHECK(record.getDiscriminant().get() == 7);
  CHECK_ENCODING(record, "07 000000 00000001 2a");
  CHECK_THROWS(EncoderException, record.decode(Data("01 000000 00000001 0005")));
}

CASE(ATypedArrayGivesItsElementsType) {
  HLAvariableArrayT<HLAunsignedInteger16LE> array;
  array.decode(Data("00000002 0100 ffff"));
  CHECK(array[1].get() == 65535);
}

CASE(APasswordIsAUnicodeString) {
  HLAplainTextPassword password(L"pw");
  CHECK_BYTES(password.getData(), "00000002 0070 0077");
  CHECK(password.getType() == HLAplainTextPasswordType && password.decode() == L"pw");
}
#endif
