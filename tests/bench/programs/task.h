// What the C++ federate does in each step of a lockstep, beside its calls.

#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

// The amount is a count, because work that watched the clock would end at once in a replay.
class Task {
 public:
  Task(std::string const& name, std::uint64_t amount) : perform_(Named(name)), amount_(amount) {}

  void Perform() { (this->*perform_)(); }

 private:
  using Clock = std::chrono::steady_clock;
  using Method = void (Task::*)();

  static Method Named(std::string const& name) {
    if (name == "compute") return &Task::Compute;
    if (name == "allocate") return &Task::Allocate;
    if (name == "read-clock") return &Task::ReadClock;
    if (name == "pace") return &Task::Pace;
    throw std::runtime_error("there is no task " + name);
  }

  static std::uint64_t Next(std::uint64_t word) {
    return (word ^ (word >> 29)) * 6364136223846793005u + 1;
  }

  void Compute() {
    std::uint64_t word = result_;
    for (std::uint64_t done = 0; done < amount_; done++) word = Next(word);
    result_ = word;
  }

  // Replaces blocks of 16 to 527 bytes, in no particular order.
  void Allocate() {
    std::uint64_t word = result_;
    for (std::uint64_t done = 0; done < amount_; done++) {
      word = Next(word);
      blocks_[(word >> 32) % blocks_.size()] = std::vector<char>(16 + (word >> 55));
    }
    result_ = word;
  }

  void ReadClock() {
    for (std::uint64_t done = 0; done < amount_; done++) {
      result_ = Clock::now().time_since_epoch().count();
    }
  }

  // The amount is the length of a step, in microseconds.
  void Pace() {
    if (due_ == Clock::time_point()) due_ = Clock::now();
    std::this_thread::sleep_until(due_ += std::chrono::microseconds(amount_));
  }

  Method const perform_;
  std::uint64_t const amount_;
  std::uint64_t volatile result_ = 1;  // Keeps the compiler from dropping the work.
  std::array<std::vector<char>, 4096> blocks_;
  Clock::time_point due_;
};
