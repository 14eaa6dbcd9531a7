// What tick makes of the core's callbacks.

#include <stdexcept>

#include "hla13.h"

struct Listener : NullFederateAmbassador {
  std::string heard;

  void Note(RTI::ULong number) { heard += std::to_string(number) + ' '; }
  void Note(char const* text) { heard += std::string(text) + ' '; }
  void Note(RTI::FedTime const& time) { Note(dynamic_cast<RTIfedTime const&>(time).getTime() * 2); }

  void reflectAttributeValues(RTI::ObjectHandle object,
                              RTI::AttributeHandleValuePairSet const& values,
                              RTI::FedTime const& time, char const* tag,
                              RTI::EventRetractionHandle handle) override {
    Note(object);
    for (RTI::ULong at = values.start(), length; values.valid(at); at = values.next(at)) {
      char const* bytes = values.getValuePointer(at, length);
      CHECK(reinterpret_cast<uintptr_t>(bytes) % alignof(double) == 0);
      Note(values.getHandle(at)), Note(bytes), Note(length);
    }
    Note(values.getOrderType(0)), Note(values.getTransportType(0));
    Note(time), Note(tag), Note(handle.theSerialNumber), Note(handle.sendingFederate);
  }

  void receiveInteraction(RTI::InteractionClassHandle kind,
                          RTI::ParameterHandleValuePairSet const& values,
                          char const* tag) override {
    Note(kind), Note(values.size()), Note(values.getOrderType()), Note(tag);
  }

  void attributesInScope(RTI::ObjectHandle, RTI::AttributeHandleSet const& attributes) override {
    Note(attributes.size()), Note(attributes.getHandle(1));
  }

  void timeAdvanceGrant(RTI::FedTime const& time) override { Note(time); }
  void federationSaved() override { throw RTI::FederateInternalError("unlucky"); }
  void federationNotSaved() override { throw std::runtime_error("foreign"); }
  void federationRestored() override { rti.reset(); }

  Rti rti = Joined(*this);
};

std::string const kGrant = Words({41}) + Time(1.5);

CASE(EachCallbackGetsItsArguments) {
  Listener federate;
  core.Send(Words({19, 5, 2, 9}) + Sent("abc") + Words({4}) + Sent("d") + Time(2.5) + Given("hi") +
            Words({41, 7, 2}));
  core.Send(Words({22, 3, 0}) + Given("") + Words({1}));
  core.Send(Words({25, 5, 2, 6, 8}));
  core.Send(kGrant);
  CHECK(!federate.rti->tick());
  CHECK_TEXT(federate.heard, "5 9 abc 3 4 d 1 2 2 5 hi 41 7 3 0 1  2 8 3 ");
}

CASE(EachTickAsksForItsOwnWait) {
  Listener federate;
  federate.rti->tick();
  CHECK(core.least_seconds == 0 && core.most_seconds > 1e6);
  federate.rti->tick(0.5, -1);
  CHECK(core.least_seconds == 0.5 && core.most_seconds == 0);
#ifdef CERTI
  federate.rti->tick2();
  CHECK(core.least_seconds > 1e6 && core.most_seconds < 0);
#endif
}

CASE(AnExceptionOfTheStandardIsTreatedAsTheVendorDoes) {
  Listener federate;
  for (int count = 0; count < 12; count++) {
    core.Send(Words({6}));
#ifdef CERTI
    CHECK_THROWS(RTI::RTIinternalError, federate.rti->tick());
#endif
  }
  core.Send(kGrant);
  federate.rti->tick();
  CHECK_TEXT(federate.heard, "3 ");
}

CASE(AnotherExceptionAndALostConnectionEndTheTick) {
  Listener federate;
  core.Send(Words({7}));
  core.Send(Words({0}) + Given("the connection was lost"));
  CHECK_THROWS(std::runtime_error, federate.rti->tick());
  CHECK_THROWS(RTI::RTIinternalError, federate.rti->tick());
  CHECK(core.open_runs == 0);
}

CASE(ACallbackMayDestroyTheAmbassador) {
  Listener federate;
  int const open = core.open_ambassadors;
  core.Send(Words({12}));
  core.Send(kGrant);
  federate.rti->tick();
  CHECK(federate.heard.empty() && core.open_ambassadors == open - 1 && core.open_runs == 0);
  core.callbacks.clear();
}
