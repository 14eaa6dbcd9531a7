// Handles and VariableLengthData.

#include <cstring>

#include "ieee1516.h"

// Programs make these before main.
AttributeHandle const early_handle = Make<AttributeHandle>("00000007");
VariableLengthData const early_data("abc", 3);

CASE(ValuesWorkInStaticConstructors) {
  CHECK_BYTES(early_handle.encode(), Encoded("00000007"));
  CHECK_BYTES(early_data, "616263");
}

CASE(ANewHandleIsNotValid) {
  FederateHandle none;
  CHECK(!none.isValid() && none == FederateHandle());
  CHECK(Make<FederateHandle>("00000000").isValid() && none < Make<FederateHandle>("00"));
}

CASE(HandlesOfAnyLengthKeepTheirBytesAndOrder) {
  std::string const ascending[] = {"ff",
                                   "00000001",
                                   "00000100",
                                   "80000001",
                                   "ffffffffffffff",
                                   "0000000400000009",
                                   "0100000000000000",
                                   "ff00000000000000",
                                   std::string(254, '0'),
                                   std::string(256, '0'),
                                   std::string(600, 'e')};
  for (std::string const& left : ascending) {
    RegionHandle copy;
    copy = Make<RegionHandle>(left);
    CHECK_BYTES(copy.encode(), Encoded(left));
    for (std::string const& right : ascending) {
      CHECK((copy < Make<RegionHandle>(right)) == (&left < &right));
      CHECK((copy == Make<RegionHandle>(right)) == (&left == &right));
    }
  }
}

CASE(AHandlesTextAndHashComeFromItsBytes) {
  CHECK(Make<ObjectInstanceHandle>("80000001").toString() == L"2147483649");
  CHECK(Make<ObjectInstanceHandle>("80000001").hash() == 2147483649);
  CHECK(Make<RegionHandle>("666f6f626172666f6f").toString() == L"0x666f6f626172666f6f");
  CHECK(Make<RegionHandle>("666f6f626172666f6f").hash() ==
        Make<RegionHandle>("666f6f626172666f6f").hash());
}

CASE(AHandleNeedsRoomToBeEncoded) {
  char buffer[8];
  size_t size = early_handle.encode(buffer, sizeof buffer);
  CHECK(size == early_handle.encodedLength() && buffer[size - 1] == 7);
  CHECK_THROWS(CouldNotEncode, early_handle.encode(buffer, size - 1));
}

CASE(ACopyOfBorrowedDataHasItsOwnBytes) {
  char bytes[] = {1, 2};
  VariableLengthData borrowed;
  borrowed.setDataPointer(bytes, 2);
  VariableLengthData copy = borrowed;
  bytes[0] = 9;
  CHECK_BYTES(borrowed, "0902");
  CHECK_BYTES(copy, "0102");
  borrowed.setData("a", 1);
  CHECK(bytes[0] == 9);
}

CASE(DataThatWasTakenIsFreedOnce) {
  static int freed;
  char bytes[] = {1, 2, 3};
  {
    VariableLengthData data;
    data.takeDataPointer(bytes, 3, [](void*) { freed++; });
    data.setData(static_cast<char const*>(data.data()) + 1, 2);
    CHECK_BYTES(data, "0203");
    CHECK(freed == 1);
    data.takeDataPointer(bytes, 3, [](void*) { freed++; });
  }
  CHECK(freed == 2);
}

CASE(DataCanBeReadAsText) {
  CHECK(std::strlen(static_cast<char const*>(VariableLengthData().data())) == 0);
  VariableLengthData data("longer", 6);
  data.setData("abc", 3);
  CHECK(std::strlen(static_cast<char const*>(data.data())) == 3);
}
