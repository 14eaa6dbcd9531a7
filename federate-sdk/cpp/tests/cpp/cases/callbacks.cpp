// How callbacks reach the program, and what happens when it misbehaves in them.

#include <functional>
#include <stdexcept>

#include "ieee1516.h"

#ifndef HLA_4
#include <RTI/RTI1516fedTime.h>
#endif

namespace {

enum { kAnnounce = 8, kSaved = 12, kDiscover = 30, kReflect = 31, kReflectWithTime = 32 };
enum { kNotOwned = 56, kFlushQueueGrant = 60, kGrant = 61 };

std::string Text(AttributeHandleValueMap const& values) {
  std::string text;
  for (auto const& entry : values)
    text += Narrow(entry.first.toString()) + "=" + Hex(entry.second) + " ";
  return text;
}

struct Listener : NullFederateAmbassador {
  std::string heard;
  std::wstring label;
  RegionHandleSet regions;
  std::function<void()> on_saved;

  void federationSaved() override { on_saved(); }
  void announceSynchronizationPoint(std::wstring const& text, VariableLengthData const&) override {
    label = text;
  }

#ifdef HLA_4
  void reflectAttributeValues(ObjectInstanceHandle const&, AttributeHandleValueMap const& values,
                              VariableLengthData const& tag, TransportationTypeHandle const&,
                              FederateHandle const&, RegionHandleSet const* sent) override {
    heard = Text(values) + "tag " + Hex(tag);
    if (sent) regions = *sent;
  }
  void reflectAttributeValues(ObjectInstanceHandle const&, AttributeHandleValueMap const&,
                              VariableLengthData const&, TransportationTypeHandle const&,
                              FederateHandle const&, RegionHandleSet const*,
                              LogicalTime const& time, OrderType sent, OrderType received,
                              MessageRetractionHandle const* retraction) override {
    HearTime(time, sent, received, retraction);
  }
#else
  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const& tag, OrderType, TransportationType type,
                              SupplementalReflectInfo info) override {
    heard = Text(values) + "tag " + Hex(tag) + (type == BEST_EFFORT ? " best effort" : "");
    if (info.hasSentRegions) regions = info.sentRegions;
  }
  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const&,
                              VariableLengthData const&, OrderType sent, TransportationType,
                              LogicalTime const& time, OrderType received,
                              SupplementalReflectInfo) override {
    HearTime(time, sent, received, nullptr);
  }
  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const&,
                              VariableLengthData const&, OrderType sent, TransportationType,
                              LogicalTime const& time, OrderType received,
                              MessageRetractionHandle retraction,
                              SupplementalReflectInfo) override {
    HearTime(time, sent, received, &retraction);
  }
  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle,
                              std::wstring const&) override {
    heard = "no producer";
  }
  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle, std::wstring const&,
                              FederateHandle producer) override {
    heard = "producer " + Narrow(producer.toString());
  }
  void attributeIsNotOwned(ObjectInstanceHandle, AttributeHandle attribute) override {
    heard += Narrow(attribute.toString()) + " ";
  }
  void timeAdvanceGrant(LogicalTime const& time) override { heard = Narrow(time.toString()); }
#endif

  void HearTime(LogicalTime const& time, OrderType sent, OrderType received,
                MessageRetractionHandle const* retraction) {
    heard = Narrow(time.implementationName() + L" " + time.toString()) + " orders " +
            std::to_string(sent) + std::to_string(received) + (retraction ? " retractable" : "");
  }
};

struct Member : Listener {
  Rti rti = Joined(*this);

  std::string Hear(int number, std::string const& fields) {
    heard.clear();
    core.Send(Nest(number, fields));
    rti->evokeCallback(0);
    return heard;
  }
};

std::string Value(char const* attribute, char const* value) {
  return Nest(1, Boxed(1, attribute) + Nest(2, Unhex(value)));
}

}  // namespace

CASE(AReflectionHasOnlyItsOwnValues) {
  Member member;
  CHECK_TEXT(member.Hear(kReflect, Nest(2, Value("02", "bbbb") + Value("01", "aa")) + Nest(3, "t")),
             "1=aa 2=bbbb tag 74");
  CHECK_TEXT(member.Hear(kReflect, Nest(2, Value("03", ""))), "3= tag ");
}

CASE(ATimedReflectionHasARetractionOnlyIfOneWasSent) {
  Member member;
  std::string timed = Boxed(7, "0000000000000009") + Unhex("4001");
  CHECK_TEXT(member.Hear(kReflectWithTime, timed), "HLAinteger64Time 9 orders 21");
  CHECK_TEXT(member.Hear(kReflectWithTime, timed + Unhex("4801") + Boxed(10, "05")),
             "HLAinteger64Time 9 orders 22 retractable");
}

CASE(AConveyedRegionAnswersForItself) {
  Member member;
  std::string region = Nest(1, Nest(1, Boxed(1, "07") + Nest(2, Unhex("0803 1005"))));
  member.Hear(kReflect, Nest(6, region + region));
  CHECK(member.regions.size() == 2);
  RegionHandle first = *member.regions.begin();
  auto dimension = Make<DimensionHandle>("07");
  CHECK(member.rti->getDimensionHandleSet(first) == DimensionHandleSet{dimension});
  RangeBounds bounds = member.rti->getRangeBounds(first, dimension);
  CHECK(bounds.getLowerBound() == 3 && bounds.getUpperBound() == 5);
  CHECK_THROWS(RegionDoesNotContainSpecifiedDimension,
               member.rti->getRangeBounds(first, Make<DimensionHandle>("08")));
}

CASE(TextThatIsNotUtf8IsReplaced) {
  Member member;
  member.Hear(kAnnounce, Nest(1, Unhex("c3a9 f09f9880 80 c080 e282")));
  CHECK(member.label == L"\u00e9\U0001f600\ufffd\ufffd\ufffd");
}

CASE(AMalformedCallbackIsAnError) {
  Member member;
  CHECK_THROWS(RTIinternalError, member.Hear(kReflect, Unhex("12 05 00")));
}

#ifndef HLA_4
CASE(EvolvedCallbacksHaveTheirOwnShapes) {
  Member member;
  CHECK_TEXT(member.Hear(kDiscover, Boxed(1, "01")), "no producer");
  CHECK_TEXT(member.Hear(kDiscover, Boxed(1, "01") + Boxed(4, "06")), "producer 6");
  CHECK_TEXT(member.Hear(kNotOwned, Nest(2, Boxed(1, "03") + Boxed(1, "04"))), "3 4 ");
  CHECK_TEXT(member.Hear(kFlushQueueGrant, Boxed(1, "0000000000000002")), "2");
  CHECK_TEXT(member.Hear(kReflect, Boxed(4, "00000002")), "tag  best effort");
}

CASE(AProgramThatUsesCertisTimeIsGivenIt) {
  struct : NullFederateAmbassador {
    double granted = 0;
    void timeAdvanceGrant(LogicalTime const& time) override {
      granted = dynamic_cast<RTI1516fedTime const&>(time).getFedTime();
    }
  } federate;
  Rti rti = Joined(federate, HLA_EVOKED, "HLAfloat64Time");
  rti->timeAdvanceRequest(RTI1516fedTime(2.0));
  CHECK(core.last_call.find(Boxed(1, "4000000000000000")) != std::string::npos);
  core.Send(Nest(kGrant, Boxed(1, "4000000000000000")));
  rti->evokeCallback(0);
  CHECK(federate.granted == 2.0);
}

CASE(AnotherRtiIsAskedOnceAboutATransportationType) {
  Member member;
  Respond(Nest(1, "HLAbestEffort"));
  CHECK_TEXT(member.Hear(kReflect, Boxed(4, "abcd")), "tag  best effort");
  core.last_call.clear();
  CHECK_TEXT(member.Hear(kReflect, Boxed(4, "abcd")), "tag  best effort");
  CHECK(core.last_call.empty());
}
#endif

CASE(AnEvokeThrowsWhatItsCallbackThrew) {
  Member member;
  member.on_saved = [] { throw std::runtime_error("unlucky"); };
  CHECK_THROWS(std::runtime_error, member.Hear(kSaved, ""));
  member.on_saved = [] { throw FederateInternalError(L"unlucky"); };
  std::string message;
  try {
    member.Hear(kSaved, "");
  } catch (RTIinternalError const& error) {
    message = Narrow(error.what());
  }
  CHECK(message.find("::FederateInternalError: unlucky") != std::string::npos);
  CHECK(core.open_runs == 0);
}

CASE(AnEvokedCallbackMayDestroyTheAmbassador) {
  Member member;
  member.on_saved = [&] {
    member.rti.reset();
    CHECK(core.open_ambassadors == 1);
  };
  member.Hear(kSaved, "");
  CHECK(core.open_ambassadors == 0 && core.open_runs == 0);
}

// The test that runs these cases expects the warning.
CASE(ImmediateCallbacksGoOnAfterAnExceptionAndMayDestroyTheAmbassador) {
  Listener listener;
  Rti rti = Joined(listener, HLA_IMMEDIATE);
  int count = 0;
  listener.on_saved = [&] {
    if (++count == 1) throw std::runtime_error("unlucky");
    rti.reset();
  };
  core.Send(Nest(kSaved, ""));
  core.Send(Nest(kSaved, ""));
  core.Await([] { return core.open_ambassadors == 0; });
  CHECK(count == 2 && core.open_runs == 0);
}

CASE(DestroyingTheAmbassadorEndsItsThread) {
  Listener listener;
  Joined(listener, HLA_IMMEDIATE);
  CHECK(core.open_ambassadors == 0 && core.open_runs == 0);
}
