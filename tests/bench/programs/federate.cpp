// The benchmark's federate on the standard 1516-2010 API. It builds against any RTI, and does what
// src/work.rs describes.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>
#include <endian.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "task.h"

using namespace rti1516e;
using Value = std::array<std::uint64_t, 8>;

Value ValueOf(std::uint64_t sender, std::uint64_t round) {
  std::uint64_t mixed = (round ^ (sender << 48)) * 0x9e3779b97f4a7c15u;
  Value value{htole64(sender), htole64(round)};
  for (std::size_t at = 2; at < value.size(); at++) value[at] = htole64(mixed + at);
  return value;
}

class Stopwatch {
 public:
  void Lap(std::uint64_t round) {
    Clock::time_point now = Clock::now();
    double lap = std::chrono::duration<double>(now - last_).count();
    last_ = now;
    if (keeps_laps_) laps_.push_back(lap);
    if (round == 0) return;
    seconds_ += lap;
    longest_ = std::max(longest_, lap);
    stalls_ += lap >= kStallSeconds;
  }

  void KeepLaps() { keeps_laps_ = true; }

  void Print() const {
    if (keeps_laps_) {
      std::ofstream file("laps");
      for (std::size_t at = 0; at < laps_.size(); at++) file << (at ? ',' : '[') << laps_[at];
      file << ']';
    }
    std::cout << "{\"seconds\":" << seconds_ << ",\"longest_seconds\":" << longest_
              << ",\"stalls\":" << stalls_ << "}" << std::endl;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kStallSeconds = 0.035;

  Clock::time_point last_ = Clock::now();
  double seconds_ = 0;
  double longest_ = 0;
  int stalls_ = 0;
  bool keeps_laps_ = false;
  std::vector<double> laps_;
};

class Member final : public NullFederateAmbassador {
 public:
  Member(std::uint64_t index, std::uint64_t count)
      : index_(index), next_(count), rti_(RTIambassadorFactory().createRTIambassador().release()) {}

  // Returns once all have joined, since each registers its object last.
  void Join(std::wstring const& settings, bool timed) {
    rti_->connect(*this, HLA_EVOKED, settings);
    try {
      std::vector<std::wstring> modules{L"bench.xml"};
      rti_->createFederationExecution(L"Bench", modules, L"HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists const&) {
      // Another member was first.
    }
    rti_->joinFederationExecution(L"member" + std::to_wstring(index_), L"Member", L"Bench");
    if (timed) {
      rti_->enableTimeConstrained();
      AwaitGrant();
      rti_->enableTimeRegulation(HLAinteger64Interval(1));
      AwaitGrant();
    }
    ObjectClassHandle source = rti_->getObjectClassHandle(L"Source");
    attribute_ = rti_->getAttributeHandle(source, L"Value");
    rti_->publishObjectClassAttributes(source, {attribute_});
    rti_->subscribeObjectClassAttributes(source, {attribute_});
    object_ = rti_->registerObjectInstance(source);
    Await([&] { return discovered_ == next_.size() - 1; });
  }

  void Lockstep(std::uint64_t rounds, Task* task) {
    if (task && index_ == 0) watch_.KeepLaps();
    for (std::uint64_t round = 0; round <= rounds; round++) {
      if (task) task->Perform();
      HLAinteger64Time next(round + 1);
      rti_->updateAttributeValues(object_, ValuesOf(round), tag_, next);
      rti_->timeAdvanceRequest(next);
      AwaitGrant();
      Expect(round);
      watch_.Lap(round);
    }
    // Nobody removes its object until all have had the last update.
    rti_->timeAdvanceRequest(HLAinteger64Time(rounds + 2));
    AwaitGrant();
  }

  void RoundTrip(std::uint64_t rounds) {
    for (std::uint64_t round = 0; round <= rounds; round++) {
      if (index_ == 0) Send(round);
      Receive(round);
      if (index_ == 1) Send(round);
      watch_.Lap(round);
    }
    if (index_ == 1) LeaveLast();
  }

  void Stream(std::uint64_t rounds) {
    if (index_ == 0) {
      Receive(0);
      watch_.Lap(0);
      Send(0);
      Receive(rounds);
      watch_.Lap(rounds);
      Send(1);
      LeaveLast();
    } else {
      Send(0);
      Receive(0);
      for (std::uint64_t round = 1; round <= rounds; round++) Send(round);
      Receive(1);
    }
  }

  void Leave() {
    rti_->resignFederationExecution(DELETE_OBJECTS);
    rti_->disconnect();
    watch_.Print();
  }

 private:
  AttributeHandleValueMap const& ValuesOf(std::uint64_t round) {
    Value value = ValueOf(index_, round);
    values_[attribute_].setData(value.data(), sizeof value);
    return values_;
  }

  void Send(std::uint64_t round) { rti_->updateAttributeValues(object_, ValuesOf(round), tag_); }

  // Waits for the other member's values up to that round.
  void Receive(std::uint64_t round) {
    Await([&] { return next_[1 - index_] > round; });
    Expect(round);
  }

  // An RTI may drop an update whose object is removed before the update is delivered.
  void LeaveLast() {
    Await([&] { return removed_; });
  }

  void Expect(std::uint64_t round) const {
    for (std::uint64_t sender = 0; sender < next_.size(); sender++) {
      if (next_[sender] != (sender == index_ ? 0 : round + 1)) {
        throw std::runtime_error("a value of member " + std::to_string(sender) + " is out of turn");
      }
    }
  }

  void AwaitGrant() {
    Await([&] { return granted_; });
    granted_ = false;
  }

  template <class Condition>
  void Await(Condition condition) {
    while (!wrong_ && !condition()) rti_->evokeCallback(1.0);
    if (wrong_) throw std::runtime_error("a value was lost, doubled or damaged");
  }

  void Take(AttributeHandleValueMap const& values) noexcept {
    Value value{};
    auto found = values.find(attribute_);
    if (found != values.end() && found->second.size() == sizeof value) {
      std::memcpy(value.data(), found->second.data(), sizeof value);
    }
    std::uint64_t sender = le64toh(value[0]);
    wrong_ = wrong_ || sender >= next_.size() || value != ValueOf(sender, next_[sender]++);
  }

  // An RTI may call any overload.
  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle,
                              std::wstring const&) noexcept override {
    discovered_++;
  }

  void discoverObjectInstance(ObjectInstanceHandle, ObjectClassHandle, std::wstring const&,
                              FederateHandle) noexcept override {
    discovered_++;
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
    removed_ = true;
  }

  void timeRegulationEnabled(LogicalTime const&) noexcept override { granted_ = true; }
  void timeConstrainedEnabled(LogicalTime const&) noexcept override { granted_ = true; }
  void timeAdvanceGrant(LogicalTime const&) noexcept override { granted_ = true; }

  std::uint64_t const index_;
  std::vector<std::uint64_t> next_;  // The round that each sender's next value must have.
  std::unique_ptr<RTIambassador> const rti_;
  AttributeHandle attribute_;
  ObjectInstanceHandle object_;
  AttributeHandleValueMap values_;
  VariableLengthData tag_;
  Stopwatch watch_;
  std::size_t discovered_ = 0;
  bool granted_ = false;
  bool removed_ = false;
  bool wrong_ = false;
};

int main(int count, char** words) {
  std::string work = count == 6 || count == 8 ? words[1] : "";
  if (work != "lockstep" && work != "round-trip" && work != "stream") {
    std::cerr << "usage: federate lockstep|round-trip|stream INDEX COUNT ROUNDS LOCAL_SETTINGS "
                 "[TASK AMOUNT]\n";
    return 2;
  }
  try {
    Member member(std::stoull(words[2]), std::stoull(words[3]));
    std::uint64_t rounds = std::stoull(words[4]);
    auto task = count == 8 ? std::make_unique<Task>(words[6], std::stoull(words[7])) : nullptr;
    member.Join(std::wstring(words[5], words[5] + std::strlen(words[5])), work == "lockstep");
    if (work == "lockstep") member.Lockstep(rounds, task.get());
    if (work == "round-trip") member.RoundTrip(rounds);
    if (work == "stream") member.Stream(rounds);
    member.Leave();
    return 0;
  } catch (Exception const& error) {
    std::wcerr << error.what() << std::endl;
  } catch (std::exception const& error) {
    std::cerr << error.what() << std::endl;
  }
  return 1;
}
