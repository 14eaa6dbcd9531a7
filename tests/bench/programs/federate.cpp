// The benchmark's federate on the standard 1516-2010 API. It builds against any RTI.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>

#include "rounds.h"

using namespace rti1516e;

class Evolved final : public NullFederateAmbassador {
 public:
  explicit Evolved(News& news)
      : news_(news), rti_(RTIambassadorFactory().createRTIambassador().release()) {}

  void Join(std::string const& name, std::string const& settings) {
    rti_->connect(*this, HLA_EVOKED, std::wstring(settings.begin(), settings.end()));
    try {
      std::vector<std::wstring> modules{L"bench.xml"};
      rti_->createFederationExecution(L"Bench", modules, L"HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists const&) {
      // Another member was first.
    }
    rti_->joinFederationExecution(std::wstring(name.begin(), name.end()), L"Member", L"Bench");
  }

  void Constrain() { rti_->enableTimeConstrained(); }
  void Regulate() { rti_->enableTimeRegulation(HLAinteger64Interval(1)); }

  void Register() {
    ObjectClassHandle source = rti_->getObjectClassHandle(L"Source");
    attribute_ = rti_->getAttributeHandle(source, L"Value");
    rti_->publishObjectClassAttributes(source, {attribute_});
    rti_->subscribeObjectClassAttributes(source, {attribute_});
    object_ = rti_->registerObjectInstance(source);
  }

  void Update(Value const& value) { rti_->updateAttributeValues(object_, ValuesOf(value), tag_); }

  void Update(Value const& value, std::uint64_t time) {
    rti_->updateAttributeValues(object_, ValuesOf(value), tag_, HLAinteger64Time(time));
  }

  void RequestTime(std::uint64_t time) { rti_->timeAdvanceRequest(HLAinteger64Time(time)); }
  void Evoke() { rti_->evokeCallback(1.0); }

  void Leave() {
    rti_->resignFederationExecution(DELETE_OBJECTS);
    rti_->disconnect();
  }

 private:
  AttributeHandleValueMap const& ValuesOf(Value const& value) {
    values_[attribute_].setData(value.data(), sizeof value);
    return values_;
  }

  void Take(AttributeHandleValueMap const& values) noexcept {
    auto found = values.find(attribute_);
    if (found == values.end()) return news_.Take(nullptr, 0);
    news_.Take(found->second.data(), found->second.size());
  }

  // An RTI may call any overload.
  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle,
                              std::wstring const&) noexcept override {
    news_.discovered++;
  }

  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle, std::wstring const&,
                              FederateHandle) noexcept override {
    news_.discovered++;
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const&, OrderType, TransportationType,
                              SupplementalReflectInfo) noexcept override {
    Take(values);
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const&, OrderType, TransportationType,
                              LogicalTime const&, OrderType,
                              SupplementalReflectInfo) noexcept override {
    Take(values);
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const&, OrderType, TransportationType,
                              LogicalTime const&, OrderType, MessageRetractionHandle,
                              SupplementalReflectInfo) noexcept override {
    Take(values);
  }

  void removeObjectInstance(ObjectInstanceHandle, VariableLengthData const&, OrderType,
                            SupplementalRemoveInfo) noexcept override {
    news_.removed = true;
  }

  void timeRegulationEnabled(LogicalTime const&) noexcept override { news_.granted = true; }
  void timeConstrainedEnabled(LogicalTime const&) noexcept override { news_.granted = true; }
  void timeAdvanceGrant(LogicalTime const&) noexcept override { news_.granted = true; }

  News& news_;
  std::unique_ptr<RTIambassador> const rti_;
  AttributeHandle attribute_;
  ObjectInstanceHandle object_;
  AttributeHandleValueMap values_;
  VariableLengthData tag_;
};

int main(int count, char** words) {
  try {
    return Run<Evolved>(count, words);
  } catch (Exception const& error) {
    std::wcerr << error.what() << std::endl;
    return 1;
  }
}
