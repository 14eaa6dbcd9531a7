// What the C++ federates of each edition do, as src/work.rs describes it.

#pragma once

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

using Value = std::array<std::uint64_t, 8>;

inline Value ValueOf(std::uint64_t sender, std::uint64_t round) {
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

// What a member has been told by its callbacks.
struct News {
  explicit News(std::uint64_t count) : next(count) {}

  void Take(void const* data, std::size_t size) noexcept {
    Value value{};
    if (size == sizeof value) std::memcpy(value.data(), data, sizeof value);
    std::uint64_t sender = le64toh(value[0]);
    wrong = wrong || sender >= next.size() || value != ValueOf(sender, next[sender]++);
  }

  std::vector<std::uint64_t> next;  // The round that each sender's next value must have.
  std::size_t discovered = 0;
  bool granted = false;
  bool removed = false;
  bool wrong = false;
};

// `Api` makes the calls of one edition, and has the `News` that its callbacks bring.
template <class Api>
class Member {
 public:
  Member(std::uint64_t index, std::uint64_t count) : index_(index), news_(count), api_(news_) {}

  // Returns once all have joined, since each registers its object last.
  void Join(std::string const& settings, bool timed) {
    api_.Join("member" + std::to_string(index_), settings);
    if (timed) {
      api_.Constrain();
      AwaitGrant();
      api_.Regulate();
      AwaitGrant();
    }
    api_.Register();
    Await([&] { return news_.discovered == news_.next.size() - 1; });
  }

  void Lockstep(std::uint64_t rounds, Task* task) {
    if (task && index_ == 0) watch_.KeepLaps();
    for (std::uint64_t round = 0; round <= rounds; round++) {
      if (task) task->Perform();
      api_.Update(ValueOf(index_, round), round + 1);
      api_.RequestTime(round + 1);
      AwaitGrant();
      Expect(round);
      watch_.Lap(round);
    }
    // Nobody removes its object until all have had the last update.
    api_.RequestTime(rounds + 2);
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
    api_.Leave();
    watch_.Print();
  }

 private:
  void Send(std::uint64_t round) { api_.Update(ValueOf(index_, round)); }

  // Waits for the other member's values up to that round.
  void Receive(std::uint64_t round) {
    Await([&] { return news_.next[1 - index_] > round; });
    Expect(round);
  }

  // An RTI may drop an update whose object is removed before the update is delivered.
  void LeaveLast() {
    Await([&] { return news_.removed; });
  }

  void Expect(std::uint64_t round) const {
    for (std::uint64_t sender = 0; sender < news_.next.size(); sender++) {
      if (news_.next[sender] != (sender == index_ ? 0 : round + 1)) {
        throw std::runtime_error("a value of member " + std::to_string(sender) + " is out of turn");
      }
    }
  }

  void AwaitGrant() {
    Await([&] { return news_.granted; });
    news_.granted = false;
  }

  template <class Condition>
  void Await(Condition condition) {
    while (!news_.wrong && !condition()) api_.Evoke();
    if (news_.wrong) throw std::runtime_error("a value was lost, doubled or damaged");
  }

  std::uint64_t const index_;
  News news_;
  Api api_;
  Stopwatch watch_;
};

// The exceptions of the RTI are left to the caller.
template <class Api>
int Run(int count, char** words) {
  std::string work = count == 6 || count == 8 ? words[1] : "";
  if (work != "lockstep" && work != "round-trip" && work != "stream") {
    std::cerr << "usage: federate lockstep|round-trip|stream INDEX COUNT ROUNDS LOCAL_SETTINGS "
                 "[TASK AMOUNT]\n";
    return 2;
  }
  try {
    Member<Api> member(std::stoull(words[2]), std::stoull(words[3]));
    std::uint64_t rounds = std::stoull(words[4]);
    auto task = count == 8 ? std::make_unique<Task>(words[6], std::stoull(words[7])) : nullptr;
    member.Join(words[5], work == "lockstep");
    if (work == "lockstep") member.Lockstep(rounds, task.get());
    if (work == "round-trip") member.RoundTrip(rounds);
    if (work == "stream") member.Stream(rounds);
    member.Leave();
    return 0;
  } catch (std::exception const& error) {
    std::cerr << error.what() << std::endl;
    return 1;
  }
}
