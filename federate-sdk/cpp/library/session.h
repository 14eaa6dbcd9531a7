// An RTI ambassador's use of the core: its calls, and the running of its callbacks.

#pragma once

#include <drc_core.h>

#include <atomic>

#include "arguments.h"
#include "callback_thread.h"
#include "numbers.inc"
#include "transportation.h"

namespace rti_detail {

class Dispatcher;

// Whoever runs callbacks shares this, since a callback may destroy the ambassador.
class Session : public std::enable_shared_from_this<Session> {
 public:
  Session();
  Session(Session const&) = delete;
  ~Session();

  // Each returns the service's result, which lasts until this thread's next call, or throws.
  Field Call(call::Number service, Arguments arguments);
#if EDITION == 2000
  // Joins, and gives the callbacks to this federate ambassador from then on.
  FederateHandle Join(FederateAmbassador& federate, Arguments arguments);
#else
  Field Connect(FederateAmbassador& federate, CallbackModel model, call::Number service,
                Arguments arguments);
#endif

  FederateHandle Join(call::Number service, Arguments arguments);
  void NoteResigned() { is_joined_ = false; }
  void Disconnect();
  // Runs no more callbacks.
  void Close();

  void EnableCallbacks(bool is_enabled);
  // Runs at most one callback if `most_seconds` is negative.
  bool Evoke(double least_seconds, double most_seconds);
  void RunImmediateCallbacks();

  // For the services that need no call, but only serve a member.
  void RequireMembership();
  // The bytes of the handle that a program has in encoded form.
  Bytes HandleIn(VariableLengthData const& encoded);

  TimeKind time_kind() const { return time_kind_.load(std::memory_order_relaxed); }
#if EDITION <= 2010
  TransportationTypes transportation_types;
#endif

 private:
  class Run;

  // Another thread may evoke before a call returns, and a refusal must not replace the federate.
  void TakeIfFirst(FederateAmbassador& federate);

  drc_ambassador* const core_;
  std::atomic<FederateAmbassador*> federate_{nullptr};
  std::atomic<TimeKind> time_kind_{TimeKind::kUnknown};
  std::atomic<std::size_t> handle_size_{0};
  std::atomic<bool> is_joined_{false};
  std::atomic<bool> is_closed_{false};
  std::atomic<Dispatcher*> idle_dispatcher_{nullptr};
  CallbackThread thread_;
};

}  // namespace rti_detail
