// The federate of gossip.cpp on the API of HLA 1.3, from any RTI. That has no callback thread.
//
// A federation that it created would have float time, so it waits for another to create one.

#define RTI_USES_STD_FSTREAM

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <chrono>
#include <fedtime.hh>
#include <memory>
#include <thread>
#include <utility>

#include "rumour.h"

class Gossip final : public NullFederateAmbassador {
 public:
  Gossip(int index, std::string const& folder) : rumour_(index, folder) {}

  void Join(int count) {
    while (!TryToJoin()) std::this_thread::sleep_for(std::chrono::milliseconds(20));
    rti_.enableTimeRegulation(RTIfedTime(0.0), RTIfedTime(1.0));
    AwaitGrant();
    rti_.enableTimeConstrained();
    AwaitGrant();

    RTI::ObjectClassHandle object_class = rti_.getObjectClassHandle("ObjectRoot.Neighbour");
    attribute_ = rti_.getAttributeHandle("Rumour", object_class);
    std::unique_ptr<RTI::AttributeHandleSet> attributes(RTI::AttributeHandleSetFactory::create(1));
    attributes->add(attribute_);
    rti_.publishObjectClass(object_class, *attributes);
    rti_.subscribeObjectClassAttributes(object_class, *attributes);
    object_ = rti_.registerObjectInstance(object_class, rumour_.name().c_str());
    while (neighbours_ < count - 1) rti_.tick(0.01, 1);
  }

  void Run(std::int64_t steps, std::chrono::milliseconds pause) {
    std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(1));
    while (rumour_.step() < steps) {
      RTIfedTime next(rumour_.step() + 1.0);
      std::uint64_t encoded = rumour_.Encoded();
      values->empty();
      values->add(attribute_, reinterpret_cast<char const*>(&encoded), sizeof encoded);
      rti_.updateAttributeValues(object_, *values, next, "");
      rti_.timeAdvanceRequest(next);
      AwaitGrant();
      rumour_.EndStep();
      std::this_thread::sleep_for(pause);
    }
    rti_.resignFederationExecution(RTI::DELETE_OBJECTS);
  }

 private:
  bool TryToJoin() {
    try {
      rti_.joinFederationExecution(rumour_.name().c_str(), "Gossip", this);
      return true;
    } catch (RTI::FederationExecutionDoesNotExist const&) {
      return false;
    }
  }

  // A save or a restore may come at any wait for a grant.
  void AwaitGrant() {
    while (!std::exchange(granted_, false)) {
      rti_.tick();
      if (!save_label_.empty()) {
        rti_.federateSaveBegun();
        bool is_saved = rumour_.Save(std::exchange(save_label_, ""));
        is_saved ? rti_.federateSaveComplete() : rti_.federateSaveNotComplete();
      } else if (!restore_label_.empty()) {
        bool is_restored = rumour_.Restore(std::exchange(restore_label_, ""));
        is_restored ? rti_.federateRestoreComplete() : rti_.federateRestoreNotComplete();
      }
    }
  }

  void discoverObjectInstance(RTI::ObjectHandle, RTI::ObjectClassHandle,
                              char const*) noexcept override {
    neighbours_++;
  }

  void reflectAttributeValues(RTI::ObjectHandle, RTI::AttributeHandleValuePairSet const& values,
                              RTI::FedTime const&, char const*,
                              RTI::EventRetractionHandle) noexcept override {
    RTI::ULong size;
    rumour_.Hear(values.getValuePointer(0, size));
  }

  void timeRegulationEnabled(RTI::FedTime const&) noexcept override { granted_ = true; }
  void timeConstrainedEnabled(RTI::FedTime const&) noexcept override { granted_ = true; }
  void timeAdvanceGrant(RTI::FedTime const&) noexcept override { granted_ = true; }
  void initiateFederateSave(char const* label) noexcept override { save_label_ = label; }

  void initiateFederateRestore(char const* label, RTI::FederateHandle) noexcept override {
    restore_label_ = label;
  }

  Rumour rumour_;
  RTI::RTIambassador rti_;
  RTI::AttributeHandle attribute_ = 0;
  RTI::ObjectHandle object_ = 0;
  int neighbours_ = 0;
  bool granted_ = false;
  std::string save_label_;
  std::string restore_label_;
};

int main(int count, char** words) {
  if (count != 7 || std::string(words[4]) != "evoked") {
    std::cerr << "usage: gossip-13 INDEX COUNT STEPS evoked PAUSE_MS FOLDER\n";
    return 2;
  }
  try {
    Gossip gossip(std::stoi(words[1]), words[6]);
    gossip.Join(std::stoi(words[2]));
    gossip.Run(std::stoll(words[3]), std::chrono::milliseconds(std::stoi(words[5])));
  } catch (RTI::Exception const& failure) {
    std::cerr << failure._name << ": " << failure._reason << std::endl;
    return 1;
  }
}
