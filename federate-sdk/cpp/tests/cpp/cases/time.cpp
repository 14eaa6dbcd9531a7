// The time types.

#include <RTI/time/HLAfloat64TimeFactory.h>
#include <RTI/time/HLAinteger64TimeFactory.h>

#include "ieee1516.h"

#ifndef HLA_4
#include <RTI/RTI1516fedTime.h>
#endif

CASE(TimesAreEightBytesBigEndian) {
  CHECK_BYTES(HLAinteger64Time(258).encode(), "0000000000000102");
  CHECK_BYTES(HLAfloat64Interval(1.0).encode(), "3ff0000000000000");
  CHECK(*HLAfloat64TimeFactory().decodeLogicalTime(Data("4004000000000000")) ==
        HLAfloat64Time(2.5));
  CHECK_THROWS(CouldNotDecode, HLAinteger64Time().decode(Data("01020304")));
  char small[7];
  CHECK_THROWS(CouldNotEncode, HLAinteger64Time().encode(small, sizeof small));
}

CASE(FactoriesAreFoundByName) {
  auto make = LogicalTimeFactoryFactory::makeLogicalTimeFactory;
  CHECK(make(L"")->getName() == HLAfloat64TimeName);
  CHECK_BYTES(make(HLAinteger64TimeName)->makeFinal()->encode(), "7fffffffffffffff");
  CHECK_BYTES(make(HLAfloat64TimeName)->makeFinal()->encode(), "7fefffffffffffff");
  CHECK_BYTES(make(HLAfloat64TimeName)->makeEpsilon()->encode(), "0000000000000001");
  CHECK(make(L"OwnTime").get() == nullptr);
}

CASE(ASumStopsAtTheFinalTime) {
  HLAinteger64Time time(5);
  time += HLAinteger64Interval(INT64_MAX);
  CHECK(time.isFinal());
  time.setTime(-2);
  CHECK_THROWS(IllegalTimeArithmetic, time -= HLAinteger64Interval(INT64_MAX));
}

CASE(EpsilonMovesAnyTime) {
  HLAfloat64Time time(1.0);
  time += *HLAfloat64TimeFactory().makeEpsilon();
  CHECK_BYTES(time.encode(), "3ff0000000000001");
  CHECK(time.toString() == L"1.0000000000000002" && HLAfloat64Time(0.1).toString() == L"0.1");
}

CASE(AnIntervalIsTheDifferenceOfTwoTimes) {
  HLAinteger64Interval interval;
  interval.setToDifference(HLAinteger64Time(7), HLAinteger64Time(3));
  CHECK(interval.getInterval() == 4 && interval.toString() == L"4");
}

CASE(TheTwoTypesDoNotMix) {
  HLAinteger64Time time;
  LogicalTime const& other = HLAfloat64Time(1.0);
  CHECK_THROWS(InvalidLogicalTime, time.operator<(other));
  CHECK_THROWS(InvalidLogicalTimeInterval, time += HLAfloat64Interval(1.0));
}

#ifndef HLA_4
CASE(CertisTimeIsAFloatTime) {
  RTI1516fedTime time(1.0);
  time += RTI1516fedTimeInterval(0.5);
  CHECK(time.getFedTime() == 1.5 && !time.isInfinity() && sizeof time == 40);
  CHECK(HLAfloat64Time(time).getTime() == 1.5);
  time = HLAfloat64Time(4.0);
  CHECK_BYTES(time.encode(), "4010000000000000");
}
#endif
