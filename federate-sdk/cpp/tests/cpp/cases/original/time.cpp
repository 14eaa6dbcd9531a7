// Times in a federation of the other kind.

#include "original.h"

struct Clock : NullFederateAmbassador {
  explicit Clock(char const* type) : rti(Joined(*this, type)) {}

  void timeAdvanceGrant(LogicalTime const& time) override { now = dynamic_cast<Time const&>(time); }

  void Grant(char const* digits) {
    core.Send(Nest(kGrant, Boxed(1, digits)));
    rti->evokeCallback(0);
  }

  Rti rti;
  Time now;
};

#ifdef INTEGER_TIME

CASE(WholeValuesConvertToAndFromFloats) {
  Clock clock("HLAfloat64Time");
  clock.rti->timeAdvanceRequest(Time(3));
  CHECK(CallEndsWith(Boxed(1, "4008000000000000")));
  clock.Grant("4008000000000000");
  CHECK(clock.now.getTime() == 3);
  clock.Grant("7fefffffffffffff");
  CHECK(clock.now.isFinal());
  clock.rti->nextMessageRequest(clock.now);
  CHECK(CallEndsWith(Boxed(1, "7fefffffffffffff")));
}

CASE(NothingIsRounded) {
  Clock clock("HLAfloat64Time");
  CHECK_THROWS(InvalidLogicalTime, clock.rti->timeAdvanceRequest(Time((1LL << 53) + 1)));
  CHECK_THROWS(InvalidLookahead, clock.rti->modifyLookahead(Interval((1LL << 53) + 1)));
  CHECK_THROWS(RTIinternalError, clock.Grant("3ff8000000000000"));
  Respond(Boxed(1, "3ff8000000000000"));
  CHECK_THROWS(RTIinternalError, clock.rti->queryLogicalTime(clock.now));
  CHECK(clock.now.isInitial());
}

#else

CASE(WholeValuesConvertToAndFromIntegers) {
  Clock clock("HLAinteger64Time");
  clock.rti->timeAdvanceRequest(Time(3));
  CHECK(CallEndsWith(Boxed(1, "0000000000000003")));
  clock.Grant("0000000000000003");
  CHECK(clock.now.getFedTime() == 3);
  Respond(Boxed(1, "7fffffffffffffff"));
  clock.rti->queryLogicalTime(clock.now);
  CHECK(clock.now.isInfinity());
}

CASE(NothingIsRounded) {
  Clock clock("HLAinteger64Time");
  CHECK_THROWS(InvalidLogicalTime, clock.rti->timeAdvanceRequest(Time(1.5)));
  CHECK_THROWS(InvalidLogicalTime, clock.rti->timeAdvanceRequest(Time(1e19)));
  CHECK_THROWS(InvalidLookahead, clock.rti->enableTimeRegulation(Interval(0.5)));
  CHECK_THROWS(RTIinternalError, clock.Grant("0020000000000001"));
}

CASE(OnlyCertisLibraryWritesCertisFields) {
  double words[5] = {-1, -1, -1, -1, -1};
  new (words) Time(2);
  CHECK(words[1] == 2);
  CHECK(words[4] == (sizeof(Time) == sizeof words ? __builtin_inf() : -1));
}

#endif
