// A core that records calls, and gives the responses and callbacks that a case has queued.

#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "check.h"

struct FakeCore {
  std::mutex mutex;
  std::condition_variable changed;
  std::string last_call;
  std::deque<std::string> responses;
  std::deque<std::string> callbacks;
  // What a call gets when no response is queued.
  std::string plain_response{"\x12", 2};
  bool is_stopped = false;
  int open_ambassadors = 0;
  int open_runs = 0;
  unsigned edition = 0;
  double least_seconds = 0;
  double most_seconds = 0;

  void Send(std::string const& callback) {
    std::lock_guard<std::mutex> lock(mutex);
    callbacks.push_back(callback);
    changed.notify_all();
  }

  template <class Condition>
  void Await(Condition condition) {
    std::unique_lock<std::mutex> lock(mutex);
    changed.wait(lock, condition);
  }
} core;
