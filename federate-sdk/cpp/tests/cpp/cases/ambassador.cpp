// The bodies that services send, and what they make of the responses.

#include <RTI/time/HLAfloat64Time.h>
#include <RTI/time/HLAinteger64Time.h>

#include "ieee1516.h"

#ifdef HLA_4
#include <RTI/encoding/HLAlogicalTime.h>
#endif

namespace {

NullFederateAmbassador deaf;

template <class Failure, class Call>
std::string MessageOf(Call call) {
  try {
    call();
  } catch (Failure const& failure) {
    return Narrow(failure.what());
  }
  return "nothing was thrown";
}

}  // namespace

CASE(AnUpdateIsCanonicalProtobuf) {
  Rti rti = Joined(deaf);
  AttributeHandleValueMap values{{Make<AttributeHandle>("02"), Data("")},
                                 {Make<AttributeHandle>("01"), Data("aabb")}};
  rti->updateAttributeValues(Make<ObjectInstanceHandle>("09"), values, Data("cc"));
  CHECK_BYTES(
      core.last_call,
      "f203 1c  0a03 0a01 09  1212 0a09 0a03 0a01 01 1202 aabb  0a05 0a03 0a01 02  1a01 cc");
}

CASE(ALargeUpdateOutgrowsTheStack) {
  Rti rti = Joined(deaf);
  std::string value(70000, 'v'), tag(3000, 't');
  AttributeHandleValueMap values{{Make<AttributeHandle>("01"), {value.data(), value.size()}}};
  rti->updateAttributeValues({}, values, {tag.data(), tag.size()});
  CHECK(core.last_call ==
        Nest(62, Nest(1, "") + Nest(2, Nest(1, Boxed(1, "01") + Nest(2, value))) + Nest(3, tag)));
}

CASE(ATimedUpdateReturnsTheCoresRetractionHandle) {
  Rti rti = Joined(deaf);
  Respond(Nest(1, Unhex("0801") + Boxed(2, "05")));
  MessageRetractionHandle handle = rti->updateAttributeValues({}, {}, {}, HLAinteger64Time(3));
  CHECK_BYTES(core.last_call, "fa03 10  0a00 1200 220a 0a08 0000000000000003");
  CHECK_BYTES(handle.encode(), Encoded("ee05"));
  Respond(Nest(1, Boxed(2, "05")));
  CHECK(!rti->updateAttributeValues({}, {}, {}, HLAinteger64Time(3)).isValid());
}

CASE(ATimeOfTheOtherTypeIsNotSent) {
  Rti rti = Joined(deaf);
  CHECK_TEXT(MessageOf<InvalidLogicalTime>([&] { rti->timeAdvanceRequest(HLAfloat64Time(1.0)); }),
             "a value of HLAfloat64Time was given where one of HLAinteger64Time is needed");
  CHECK_THROWS(InvalidLookahead, rti->enableTimeRegulation(HLAfloat64Interval(1.0)));
}

CASE(ArgumentsChooseTheRequest) {
  Rti rti = Joined(deaf);
  rti->createFederationExecutionWithMIM(L"F", {L"\u00e9"}, L"", L"T");
  CHECK_BYTES(core.last_call, "4a 0e  0a01 46  1206 0a04 1a02 c3a9  1a01 54");
  rti->subscribeObjectClassAttributes({}, {}, false);
  CHECK_BYTES(core.last_call, "ea02 04 0a00 1200");
  rti->getOrderName(TIMESTAMP);
  CHECK_BYTES(core.last_call, "e208 02 0801");
#ifdef HLA_4
  rti->setAttributeScopeAdvisorySwitch(true);
#else
  rti->enableAttributeScopeAdvisorySwitch();
#endif
  CHECK_BYTES(core.last_call, "8a0a 02 0801");
}

CASE(ResultsAreRead) {
  Rti rti = Joined(deaf);
  Respond(Unhex("09 0000000000000440"));
  CHECK(rti->getUpdateRateValue(L"slow") == 2.5);
  HLAinteger64Time time(1);
  CHECK(!rti->queryGALT(time) && time.getTime() == 1);
  Respond(Nest(1, Unhex("0801") + Boxed(2, "0000000000000008")));
  CHECK(rti->queryGALT(time) && time.getTime() == 8);
}

CASE(AnExceptionIsThrownByItsName) {
  Rti rti = Joined(deaf);
  auto call = [&] { rti->getObjectClassHandle(L"Ship"); };
  Raise("NameNotFound", "no Ship");
  CHECK_TEXT(MessageOf<NameNotFound>(call), "no Ship");
  Raise("OutOfCheese", "redo");
  CHECK_TEXT(MessageOf<RTIinternalError>(call), "OutOfCheese: redo");
}

CASE(AHandleIsDecodedBareOrAsTheMomGivesIt) {
  Rti rti = Joined(deaf);
  FederateHandle handle = rti->decodeFederateHandle(Data("00000007"));
  CHECK(handle.hash() == 7 && handle == rti->decodeFederateHandle(Data("00000004 00000007")));
#ifdef HLA_4
  CHECK_BYTES(handle.encode(), "00000007");
#else
  CHECK_BYTES(handle.encode(), "00000004 00000007");
  CHECK(!rti->decodeFederateHandle(FederateHandle().encode()).isValid());
#endif
  CHECK_THROWS(CouldNotDecode, rti->decodeFederateHandle({}));
}

CASE(LocalServicesNeedMembership) {
  Rti rti = Joined(deaf);
  CHECK(rti->getTimeFactory()->getName() == L"HLAinteger64Time");
  rti->resignFederationExecution(NO_ACTION);
  Raise("FederateNotExecutionMember", "");
  CHECK_THROWS(FederateNotExecutionMember, rti->getTimeFactory());
}

CASE(AFederationOfAnotherTimeTypeIsLeftAgain) {
  Rti rti = Joined(deaf);
  Respond(Nest(1, Boxed(1, "01") + Nest(2, "OwnTime")));
  CHECK_THROWS(CouldNotCreateLogicalTimeFactory, rti->joinFederationExecution(L"type", L"F"));
  CHECK_BYTES(core.last_call, "9a01 02 0805");
}

#ifdef HLA_4
CASE(ATimeElementHasTheFederationsType) {
  Rti rti = Joined(deaf);
  HLAlogicalTime element(rti.get(), HLAinteger64Time(5));
  CHECK_BYTES(element.encode(), "00000008 0000000000000005");
  HLAinteger64Time time;
  element.decode(Data("00000008 0000000000000006")).get(time);
  CHECK(time.getTime() == 6);
  CHECK_THROWS(InvalidLogicalTime, element.set(HLAfloat64Time(1.0)));
}
#else
CASE(TheLocalSettingsGoNowhere) {
  RTIambassadorFactory().createRTIambassador()->connect(deaf, HLA_EVOKED, L"crcHost=elsewhere");
  CHECK_BYTES(core.last_call, "0a00");
}
#endif
