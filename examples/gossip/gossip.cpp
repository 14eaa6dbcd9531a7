// A time-stepped federate on the standard C++ API, which knows nothing of drc. It builds against
// the headers of HLA 4 or of HLA Evolved, from any RTI.
//
// In each step it tells the others its rumour and mixes theirs into it, so one lost or doubled
// update changes every later row of every federate. The other programs here are the same federate.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <iostream>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "rumour.h"

// Both APIs give the same version number. HLA 4 passes handles to callbacks by reference.
#if __has_include(<RTI/RtiConfiguration.h>)
#define GOSSIP_HLA4
using namespace rti1516_2025;
template <class Handle>
using Passed = Handle const&;
#else
using namespace rti1516e;
template <class Handle>
using Passed = Handle;
#endif

class Gossip final : public NullFederateAmbassador {
 public:
  Gossip(int index, CallbackModel model, std::string const& folder)
      : model_(model),
        rti_(RTIambassadorFactory().createRTIambassador().release()),
        rumour_(index, folder) {}

  void Join(int count) {
    rti_->connect(*this, model_);
    try {
      std::vector<std::wstring> modules{L"gossip.xml"};
      rti_->createFederationExecution(L"Gossip", modules, L"HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists const&) {
      // Another federate was first.
    }
    std::wstring name(rumour_.name().begin(), rumour_.name().end());
    rti_->joinFederationExecution(name, L"Gossip", L"Gossip");
    rti_->enableTimeRegulation(HLAinteger64Interval(1));
    AwaitGrant();
    rti_->enableTimeConstrained();
    AwaitGrant();

    ObjectClassHandle object_class = rti_->getObjectClassHandle(L"Neighbour");
    attribute_ = rti_->getAttributeHandle(object_class, L"Rumour");
    rti_->publishObjectClassAttributes(object_class, {attribute_});
    rti_->subscribeObjectClassAttributes(object_class, {attribute_});
    object_ = rti_->registerObjectInstance(object_class);
    Await([&] { return neighbours_ == count - 1; });
  }

  void Run(std::int64_t steps, std::chrono::milliseconds pause) {
    while (rumour_.step() < steps) {
      HLAinteger64Time next(rumour_.step() + 1);
      std::uint64_t encoded = rumour_.Encoded();
      AttributeHandleValueMap values{{attribute_, VariableLengthData(&encoded, sizeof encoded)}};
      rti_->updateAttributeValues(object_, values, VariableLengthData(), next);
      rti_->timeAdvanceRequest(next);
      AwaitGrant();
      rumour_.EndStep();
      std::this_thread::sleep_for(pause);
    }
    rti_->resignFederationExecution(DELETE_OBJECTS);
    rti_->disconnect();
  }

 private:
  // A save or a restore may come at any wait for a grant.
  void AwaitGrant() {
    while (true) {
      auto lock =
          Await([&] { return granted_ || !save_label_.empty() || !restore_label_.empty(); });
      std::wstring saving = std::exchange(save_label_, L"");
      std::wstring restoring = std::exchange(restore_label_, L"");
      if (saving.empty() && restoring.empty()) {
        granted_ = false;
        return;
      }
      lock.unlock();
      saving.empty() ? Restore(restoring) : Save(saving);
    }
  }

  void Save(std::wstring const& label) {
    rti_->federateSaveBegun();
    bool is_saved = rumour_.Save(std::string(label.begin(), label.end()));
    is_saved ? rti_->federateSaveComplete() : rti_->federateSaveNotComplete();
  }

  void Restore(std::wstring const& label) {
    bool is_restored = rumour_.Restore(std::string(label.begin(), label.end()));
    is_restored ? rti_->federateRestoreComplete() : rti_->federateRestoreNotComplete();
  }

  template <class Condition>
  std::unique_lock<std::mutex> Await(Condition condition) {
    while (model_ == HLA_EVOKED && !condition()) rti_->evokeCallback(1.0);
    std::unique_lock<std::mutex> lock(mutex_);
    changed_.wait(lock, condition);
    return lock;
  }

  template <class Change>
  void Note(Change change) noexcept {
    std::lock_guard<std::mutex> lock(mutex_);
    change();
    changed_.notify_all();
  }

#ifdef GOSSIP_HLA4
  void discoverObjectInstance(ObjectInstanceHandle const&, ObjectClassHandle const&,
                              std::wstring const&, FederateHandle const&) noexcept override {
    Note([&] { neighbours_++; });
  }

  void reflectAttributeValues(ObjectInstanceHandle const&, AttributeHandleValueMap const& values,
                              VariableLengthData const&, TransportationTypeHandle const&,
                              FederateHandle const&, RegionHandleSet const*, LogicalTime const&,
                              OrderType, OrderType,
                              MessageRetractionHandle const*) noexcept override {
    Hear(values);
  }
#else
  // An RTI may call either of each pair.
  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle,
                              std::wstring const&) noexcept override {
    Note([&] { neighbours_++; });
  }

  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle, std::wstring const&,
                              FederateHandle) noexcept override {
    Note([&] { neighbours_++; });
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const&, OrderType, TransportationType,
                              LogicalTime const&, OrderType,
                              SupplementalReflectInfo) noexcept override {
    Hear(values);
  }

  void reflectAttributeValues(ObjectInstanceHandle, AttributeHandleValueMap const& values,
                              VariableLengthData const&, OrderType, TransportationType,
                              LogicalTime const&, OrderType, MessageRetractionHandle,
                              SupplementalReflectInfo) noexcept override {
    Hear(values);
  }
#endif

  void Hear(AttributeHandleValueMap const& values) noexcept {
    Note([&] { rumour_.Hear(values.at(attribute_).data()); });
  }

  void timeRegulationEnabled(LogicalTime const& time) noexcept override { timeAdvanceGrant(time); }

  void timeConstrainedEnabled(LogicalTime const& time) noexcept override { timeAdvanceGrant(time); }

  void timeAdvanceGrant(LogicalTime const&) noexcept override {
    Note([&] { granted_ = true; });
  }

  void initiateFederateSave(std::wstring const& label) noexcept override {
    Note([&] { save_label_ = label; });
  }

  void initiateFederateRestore(std::wstring const& label, std::wstring const&,
                               Passed<FederateHandle>) noexcept override {
    Note([&] { restore_label_ = label; });
  }

  CallbackModel const model_;
  std::unique_ptr<RTIambassador> const rti_;
  AttributeHandle attribute_;
  ObjectInstanceHandle object_;
  Rumour rumour_;

  // Set by callbacks, under the mutex.
  std::mutex mutex_;
  std::condition_variable changed_;
  int neighbours_ = 0;
  bool granted_ = false;
  std::wstring save_label_;
  std::wstring restore_label_;
};

int main(int count, char** words) {
  if (count != 7) {
    std::cerr << "usage: gossip INDEX COUNT STEPS evoked|immediate PAUSE_MS FOLDER\n";
    return 2;
  }
  try {
    CallbackModel model = std::string(words[4]) == "evoked" ? HLA_EVOKED : HLA_IMMEDIATE;
    Gossip gossip(std::stoi(words[1]), model, words[6]);
    gossip.Join(std::stoi(words[2]));
    gossip.Run(std::stoll(words[3]), std::chrono::milliseconds(std::stoi(words[5])));
  } catch (Exception const& failure) {
    std::wcerr << failure.what() << std::endl;
    return 1;
  }
}
