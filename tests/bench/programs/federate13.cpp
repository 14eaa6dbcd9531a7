// The benchmark's federate on the API of HLA 1.3. It builds against any RTI.

#define RTI_USES_STD_FSTREAM

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>

#include "rounds.h"

class Hla13 final : public NullFederateAmbassador {
 public:
  explicit Hla13(News& news) : news_(news), values_(RTI::AttributeSetFactory::create(1)) {}

  // Some RTIs declare that their ambassador's destructor throws.
  ~Hla13() noexcept override {}

  // This edition has no place for an address but the federation's name.
  void Join(std::string const& name, std::string const& settings) {
    bool is_url = settings.find("://") != std::string::npos;
    std::string federation = is_url ? settings + "/Bench" : "Bench";
    try {
      rti_.createFederationExecution(federation.c_str(), "bench.fed");
    } catch (RTI::FederationExecutionAlreadyExists const&) {
      // Another member was first.
    }
    rti_.joinFederationExecution(name.c_str(), federation.c_str(), this);
  }

  void Constrain() { rti_.enableTimeConstrained(); }
  void Regulate() { rti_.enableTimeRegulation(RTIfedTime(0.0), RTIfedTime(1.0)); }

  void Register() {
    RTI::ObjectClassHandle source = rti_.getObjectClassHandle("ObjectRoot.Source");
    attribute_ = rti_.getAttributeHandle("Value", source);
    std::unique_ptr<RTI::AttributeHandleSet> attributes(RTI::AttributeHandleSetFactory::create(1));
    attributes->add(attribute_);
    rti_.publishObjectClass(source, *attributes);
    rti_.subscribeObjectClassAttributes(source, *attributes);
    object_ = rti_.registerObjectInstance(source);
  }

  void Update(Value const& value) { rti_.updateAttributeValues(object_, ValuesOf(value), ""); }

  void Update(Value const& value, std::uint64_t time) {
    rti_.updateAttributeValues(object_, ValuesOf(value), RTIfedTime(double(time)), "");
  }

  void RequestTime(std::uint64_t time) { rti_.timeAdvanceRequest(RTIfedTime(double(time))); }

  // No tick waits for just one callback. Yielding keeps the loop from starving those it waits for.
  void Evoke() {
    has_heard_ = false;
    rti_.tick();
    if (!has_heard_) std::this_thread::yield();
  }

  void Leave() { rti_.resignFederationExecution(RTI::DELETE_OBJECTS); }

 private:
  using Values = RTI::AttributeHandleValuePairSet;

  Values const& ValuesOf(Value const& value) {
    values_->empty();
    values_->add(attribute_, reinterpret_cast<char const*>(value.data()), sizeof value);
    return *values_;
  }

  News& Heard() {
    has_heard_ = true;
    return news_;
  }

  void discoverObjectInstance(RTI::ObjectHandle, RTI::ObjectClassHandle,
                              char const*) noexcept override {
    Heard().discovered++;
  }

  void reflectAttributeValues(RTI::ObjectHandle, Values const& values,
                              char const*) noexcept override {
    RTI::ULong size = 0;
    char const* data = values.size() == 1 ? values.getValuePointer(0, size) : nullptr;
    Heard().Take(data, size);
  }

  void reflectAttributeValues(RTI::ObjectHandle object, Values const& values, RTI::FedTime const&,
                              char const* tag, RTI::EventRetractionHandle) noexcept override {
    reflectAttributeValues(object, values, tag);
  }

  void removeObjectInstance(RTI::ObjectHandle, char const*) noexcept override {
    Heard().removed = true;
  }
  void timeRegulationEnabled(RTI::FedTime const&) noexcept override { Heard().granted = true; }
  void timeConstrainedEnabled(RTI::FedTime const&) noexcept override { Heard().granted = true; }
  void timeAdvanceGrant(RTI::FedTime const&) noexcept override { Heard().granted = true; }

  News& news_;
  RTI::RTIambassador rti_;
  RTI::AttributeHandle attribute_ = 0;
  RTI::ObjectHandle object_ = 0;
  std::unique_ptr<Values> const values_;
  bool has_heard_ = false;
};

int main(int count, char** words) {
  try {
    return Run<Hla13>(count, words);
  } catch (RTI::Exception const& error) {
    std::cerr << error._name << ": " << error._reason << std::endl;
    return 1;
  }
}
