// Services and callbacks.

#include "original.h"

struct Listener : NullFederateAmbassador {
  std::string heard;

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const& tag, OrderType order,
                              TransportationType type) override {
    heard += Hex(values.begin()->second) + Hex(tag) + std::to_string(order) + std::to_string(type);
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const&,
                              VariableLengthData const&, OrderType, TransportationType,
                              RegionHandleSet const& regions) override {
    heard += " regions " + std::to_string(regions.size());
  }

  void federationNotSaved(SaveFailureReason reason) override { heard += std::to_string(reason); }
  void federationSaved() override { throw FederateInternalError(L"unlucky"); }

  Rti rti = Joined(*this);
};

CASE(JoiningNeedsNoConnection) {
  Listener federate;
  CHECK(core.edition == 2000);
  CHECK(CallEndsWith(Nest(1, "type") + Nest(2, "federation")));
}

CASE(CertisNameForTimeCreatesAFederationOfFloats) {
  Listener federate;
  federate.rti->createFederationExecution(L"Sky", L"sky.xml", L"certiFedTime1516");
  CHECK(CallEndsWith(Nest(3, "HLAfloat64Time")));
}

CASE(OrdersAndTransportationsCountFromZero) {
  Listener federate;
  federate.rti->changeInteractionOrderType(Make<InteractionClassHandle>("01"), TIMESTAMP);
  CHECK(CallEndsWith(Unhex("1001")));
  Respond(Boxed(1, "00000002"));
  CHECK(federate.rti->getTransportationType(L"HLAbestEffort") == 1);
}

CASE(ExceptionsHaveTheNamesOfTheirEdition) {
  Listener federate;
  Raise("InvalidMessageRetractionHandle", "");
  CHECK_THROWS(InvalidRetractionHandle, federate.rti->retract(MessageRetractionHandle()));
  Raise("NotConnected", "");
  CHECK_THROWS(RTIinternalError, federate.rti->federateSaveBegun());
}

CASE(AReflectionTakesTheOverloadWithRegionsOnlyIfItHasSome) {
  Listener federate;
  std::string const fields = Boxed(1, "05") + Nest(2, Nest(1, Boxed(1, "01") + Nest(2, "a"))) +
                             Nest(3, "b") + Boxed(4, "00000002");
  core.Send(Nest(kReflect, fields));
  core.Send(Nest(kReflect, fields + Nest(6, Nest(1, ""))));
  federate.rti->evokeMultipleCallbacks(0, 1);
  CHECK_TEXT(federate.heard, "616201 regions 1");
}

CASE(AnAbortedSaveIsAFailureThatTheRtiDetected) {
  Listener federate;
  core.Send(Nest(kNotSaved, Unhex("0805")));
  federate.rti->evokeCallback(0);
  CHECK_TEXT(federate.heard, std::to_string(RTI_DETECTED_FAILURE_DURING_SAVE));
}

CASE(ALostConnectionEndsTheEvoke) {
  Listener federate;
  core.Send(Nest(kLost, Nest(1, "gone")));
  CHECK_THROWS(RTIinternalError, federate.rti->evokeCallback(0));
}

CASE(AnExceptionOfACallbackIsTreatedAsTheVendorDoes) {
  Listener federate;
  core.Send(Nest(kSaved, ""));
#ifdef DRC_CERTI_LAYOUT
  CHECK_THROWS(RTIinternalError, federate.rti->evokeCallback(0));
#else
  CHECK(!federate.rti->evokeCallback(0));
#endif
}
