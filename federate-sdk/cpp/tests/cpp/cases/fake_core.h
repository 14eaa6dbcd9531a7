// A core that records calls, and gives the responses and callbacks that a case has queued.

#pragma once

#include <RTI/NullFederateAmbassador.h>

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
  bool is_stopped = false;
  int open_ambassadors = 0;
  int open_runs = 0;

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

std::string Varint(size_t number) {
  return number < 128 ? std::string(1, number) : char(number | 128) + Varint(number >> 7);
}

// A field that holds bytes or a message.
std::string Nest(int tag, std::string const& content) {
  return Varint(tag << 3 | 2) + Varint(content.size()) + content;
}

// A field that holds a handle or a time.
std::string Boxed(int tag, char const* digits) { return Nest(tag, Nest(1, Unhex(digits))); }

void Respond(std::string const& fields) { core.responses.push_back(Nest(2, fields)); }

void Raise(char const* name, char const* details) {
  core.responses.push_back(Nest(1, Nest(1, name) + Nest(2, details)));
}

using Rti = std::unique_ptr<RTIambassador>;

Rti Joined(FederateAmbassador& federate, CallbackModel model = HLA_EVOKED,
           char const* time = "HLAinteger64Time") {
  Rti rti(RTIambassadorFactory().createRTIambassador().release());
  rti->connect(federate, model);
  Respond(Nest(1, Boxed(1, "00000001") + Nest(2, time)));
  rti->joinFederationExecution(L"type", L"federation");
  return rti;
}
