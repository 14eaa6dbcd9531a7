// Sets, times and exceptions, which need no RTI.

#include <sstream>

#include "hla13.h"

CASE(TheClassesHaveTheSizesOfTheVendors) {
  CHECK(sizeof(RTI::Exception) == 32 && sizeof(RTIfedTime) == 16);
  CHECK(sizeof(RTI::RTIambassador) == (std::is_polymorphic<RTI::RTIambassador>() ? 24 : 16));
}

CASE(AValueStaysInItsPlaceAsTheSetGrows) {
  std::unique_ptr<RTI::ParameterHandleValuePairSet> values(RTI::ParameterSetFactory::create(1));
  RTI::ULong length;
  values->add(1, "first", 5);
  char const* first = values->getValuePointer(0, length);
  for (int handle = 2; handle < 100; handle++) values->add(handle, "0123456789", 10);
  CHECK(values->getValuePointer(0, length) == first && length == 5);
  CHECK_TEXT(first, "first");

  values->add(1, first + 1, 2);
  values->remove(2);
  values->add(200, nullptr, 0);
  char copy[3] = "";
  values->getValue(0, copy, length);
  CHECK_TEXT(copy, "ir");
  CHECK(values->size() == 99 && values->getHandle(1) == 3 && values->getValueLength(98) == 0);

  std::unique_ptr<RTI::ParameterHandleValuePairSet> other(RTI::ParameterSetFactory::create(0));
  RTI::ULong index = 1;
  other->moveFrom(*values, index);
  values->empty();
  CHECK(values->size() == 0 && other->getHandle(0) == 3);
  CHECK_TEXT(other->getValuePointer(0, length), "0123456789");
}

CASE(ASetRefusesWhatItLacks) {
  std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(~0u));
  values->add(1, "x", 1);
  CHECK_THROWS(RTI::ArrayIndexOutOfBounds, values->getHandle(1));
  CHECK_THROWS(RTI::ArrayIndexOutOfBounds, values->remove(2));
  CHECK_THROWS(RTI::ValueLengthExceeded, values->add(2, nullptr, 1));
  CHECK_THROWS(RTI::InvalidHandleValuePairSetContext, values->getOrderType(0));
  std::unique_ptr<RTI::AttributeHandleSet> attributes(RTI::AttributeHandleSetFactory::create(1));
  CHECK(attributes->isEmpty());
  CHECK_THROWS(RTI::AttributeNotDefined, attributes->remove(1));
}

CASE(TimesHaveArithmeticAndAnEncoding) {
  RTIfedTime time = 2.0 * (RTIfedTime(3) + 1.0) - RTIfedTime(2);
  time /= 4.0;
  CHECK(time == 1.5 && time != 2.0 && time < RTIfedTime(2) && time >= 1.5 && !(time > time));
  std::string bytes(time.encodedLength(), 0);
  time.encode(&bytes[0]);
  std::unique_ptr<RTI::FedTime> decoded(RTI::FedTimeFactory::decode(bytes.data()));
  CHECK(*decoded == time);
  std::string text(time.getPrintableLength(), 'x');
  time.getPrintableString(&text[0]);
#ifdef PORTICO
  CHECK_BYTES(bytes, "000000000000f83f");
  CHECK_TEXT(text, std::string("1.500000", 9));
#else
  CHECK_BYTES(bytes, "3ff8000000000000");
  CHECK_TEXT(text, std::string("1.5", 4));
#endif
}

CASE(TimesCompareAsTheVendorsDo) {
  RTIfedTime const sum = RTIfedTime(0.1) + 0.2;
  RTIfedTime epsilon;
  epsilon.setEpsilon();
#if defined(OPENRTI)
  CHECK(sum != 0.3 && RTIfedTime(1e9) + epsilon > 1e9);
#elif defined(CERTI)
  CHECK(sum == 0.3 && !(sum > 0.3) && sum != 0.3000000001);
#else
  CHECK(sum == 0.3000000001 && sum > 0.3);
#endif
}

CASE(AnExceptionCopiesItsReasonAndPrintsIt) {
  RTI::SaveInProgress exception(7, nullptr);
  CHECK_TEXT(exception._reason, "");
  exception = RTI::SaveInProgress("wait");
  std::ostringstream text;
  text << exception << ", " << &exception;
  CHECK_TEXT(text.str(), "SaveInProgress: wait, SaveInProgress: wait");
#ifdef CERTI
  CHECK_TEXT(exception.displayMe(), "SaveInProgress: wait");
#endif
}
