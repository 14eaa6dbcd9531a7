// The rows of words that services send, and what they make of responses.

#include "hla13.h"

NullFederateAmbassador deaf;
// This one is destroyed after main.
RTI::RTIambassador lasting;

CASE(JoiningOpensTheEditionAndSendsBothNames) {
  Rti rti = Joined(deaf);
  CHECK(core.edition == 13);
  CHECK_CALL(Words({3}) + Sent("radar") + Sent("Sky"));
  CHECK_THROWS(RTI::RTIinternalError, rti->joinFederationExecution("radar", "Sky", nullptr));
  rti.reset();
  CHECK(core.open_ambassadors == 1);
}

CASE(ATimedUpdateSendsItsValuesInOrderAndReturnsItsHandle) {
  std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(1));
  std::string const large(5000, 'x');
  values->add(9, "abc", 3);
  values->add(2, large.data(), large.size());
  Respond(Words({41, 7}));
  auto handle = lasting.updateAttributeValues(5, *values, RTIfedTime(1.5), nullptr);
  CHECK_CALL(Words({26, 5, 2, 9}) + Sent("abc") + Words({2}) + Sent(large) + Time(1.5) + Sent(""));
  CHECK(handle.theSerialNumber == 41 && handle.sendingFederate == 7);
  lasting.retract(handle);
  CHECK_CALL(Words({62, 41, 7}));
}

CASE(SetsOfHandlesAreSentWithTheirCounts) {
  std::unique_ptr<RTI::AttributeHandleSet> attributes(RTI::AttributeHandleSetFactory::create(0));
  for (int handle : {4, 2, 4}) attributes->add(handle);
  lasting.subscribeObjectClassAttributes(3, *attributes);
  CHECK_CALL(Words({20, 3, 2, 4, 2, 1}));

  Respond(Words({1, 2}));
  attributes.reset(lasting.attributeOwnershipReleaseResponse(5, *attributes));
  CHECK(attributes->size() == 1 && attributes->isMember(2));

  RTI::FederateHandleSet* federates = RTI::FederateHandleSetFactory::create(2);
  for (int handle : {8, 6, 1}) federates->add(handle);
  federates->remove(6);
  lasting.registerFederationSynchronizationPoint("go", "tag", *federates);
  CHECK_CALL(Words({6}) + Sent("go") + Sent("tag") + Words({2, 8, 1}));
  delete federates;
}

#ifdef DRC_PORTICO_LAYOUT
CASE(ASetThatWasFilledThroughAnotherVendorsSlotsIsRefused) {
  RTI::FederateHandleSet* federates = RTI::FederateHandleSetFactory::create(1);
  using Add = void (*)(void*, RTI::ULong);
  constexpr int kUsualSlot = 4;
  (*reinterpret_cast<Add**>(federates))[kUsualSlot](federates, 8);
  CHECK_THROWS(RTI::RTIinternalError,
               lasting.registerFederationSynchronizationPoint("go", "", *federates));
}
#endif

CASE(AHandleThatNeedsMoreThanAWordIsNotCutToAnother) {
  lasting.publishInteractionClass(sizeof(RTI::ULong) == 8 ? RTI::ULong(0x100000001) : ~0u);
  CHECK_CALL(Words({18, 0xffffffff}));
}

CASE(AnExceptionHasItsClassNameAndReason) {
  Raise("NameNotFound", "no such class");
  try {
    lasting.getObjectClassHandle("Ghost");
    CHECK(false);
  } catch (RTI::NameNotFound const& exception) {
    CHECK_TEXT(exception._name, "NameNotFound");
    CHECK_TEXT(exception._reason, "no such class");
    std::unique_ptr<RTI::Exception> copy(exception.cloneSelf());
    CHECK_THROWS(RTI::NameNotFound, copy->throwSelf());
  }
  Raise("OfAnotherEdition", "");
  CHECK_THROWS(RTI::RTIinternalError, lasting.federateSaveBegun());
  core.responses.push_back(Words({0, 9}));
  CHECK_THROWS(RTI::RTIinternalError, lasting.getObjectClassName(1));
}

CASE(ANameBelongsToTheCaller) {
  Respond(Given("Ball"));
  std::unique_ptr<char[]> name(lasting.getObjectClassName(2));
  lasting.federateSaveBegun();
  CHECK_TEXT(name.get(), "Ball");
}

CASE(TheFinalTimeIsInfinityInTheCore) {
  RTIfedTime time;
  Respond(Time(__builtin_inf()));
  lasting.queryLBTS(time);
  CHECK(time.isPositiveInfinity());
  lasting.enableTimeRegulation(time, RTIfedTime(0.25));
  CHECK_CALL(Words({46}) + Time(__builtin_inf()) + Time(0.25));
}

struct OwnTime : RTI::FedTime {
  void setZero() {}
  RTI::Boolean isZero() { return RTI::RTI_TRUE; }
  void setEpsilon() {}
  void setPositiveInfinity() {}
  RTI::Boolean isPositiveInfinity() { return RTI::RTI_FALSE; }
  FedTime& operator+=(FedTime const&) { return *this; }
  FedTime& operator-=(FedTime const&) { return *this; }
  RTI::Boolean operator<=(FedTime const&) const { return RTI::RTI_TRUE; }
  RTI::Boolean operator<(FedTime const&) const { return RTI::RTI_FALSE; }
  RTI::Boolean operator>=(FedTime const&) const { return RTI::RTI_TRUE; }
  RTI::Boolean operator>(FedTime const&) const { return RTI::RTI_FALSE; }
  RTI::Boolean operator==(FedTime const&) const { return RTI::RTI_TRUE; }
  FedTime& operator=(FedTime const&) { return *this; }
  int encodedLength() const { return 0; }
  void encode(char*) const {}
  int getPrintableLength() const { return 0; }
  // The scopes differ in which of these they have.
  void getPrintableString(char*) {}
  void getPrintableString(char*) const {}
};

CASE(AProgramsOwnTimeIsRefused) {
  OwnTime own;
  CHECK_THROWS(RTI::InvalidFederationTime, lasting.timeAdvanceRequest(own));
  CHECK_THROWS(RTI::InvalidLookahead, lasting.modifyLookahead(own));
  Respond(Time(1));
  CHECK_THROWS(RTI::RTIinternalError, lasting.queryFederateTime(own));
}

CASE(ARegionKeepsItsShapeUntilTheRtiIsTold) {
  Respond(Words({11, 2, 1, 2, 0, 99, 0, 99}));
  RTI::Region* region = lasting.createRegion(2, 1);
  CHECK_CALL(Words({65, 2, 1}));
  CHECK(lasting.getRegionToken(region) == 11);
  CHECK(region->getSpaceHandle() == 2 && region->getNumberOfExtents() == 1);

  region->setRangeLowerBound(0, 2, 5);
  region->setRangeUpperBound(0, 1, ~RTI::ULong(0));
  CHECK(region->getRangeLowerBound(0, 2) == 5);
  CHECK(region->getRangeLowerBoundNotificationLimit(0, 2) == 0);
  lasting.notifyAboutRegionModification(*region);
  CHECK_CALL(Words({66, 11, 2, 1, 2, 0, 0xffffffff, 5, 99}));
  CHECK(region->getRangeLowerBoundNotificationLimit(0, 2) == 5);
  CHECK_THROWS(RTI::ArrayIndexOutOfBounds, region->getRangeLowerBound(1, 1));
  CHECK_THROWS(RTI::ArrayIndexOutOfBounds, region->getRangeLowerBound(0, 0));
  CHECK_THROWS(RTI::ArrayIndexOutOfBounds, region->setRangeUpperBound(0, 3, 1));

  RTI::AttributeHandle attributes[] = {4, 6};
  RTI::Region* regions[] = {region, region};
  Respond(Words({30}));
  CHECK(lasting.registerObjectInstanceWithRegion(3, attributes, regions, 2) == 30);
  CHECK_CALL(Words({69, 3, 2, 4, 6, 2, 11, 11}));

  Raise("RegionInUse", "");
  CHECK_THROWS(RTI::RegionInUse, lasting.deleteRegion(region));
  CHECK_THROWS(RTI::RegionNotKnown, lasting.deleteRegion(nullptr));
  lasting.deleteRegion(region);
  CHECK_CALL(Words({67, 11}));
#ifdef PORTICO
  delete region;
#endif
}
