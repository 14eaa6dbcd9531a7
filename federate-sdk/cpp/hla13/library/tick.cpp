// The forms of tick, which run callbacks.

#include "../../library/callback_warning.h"
#include "../common/failure.h"
#include "dispatcher.h"

namespace rti13_detail {
namespace {

constexpr double kOneCallback = -1;
constexpr double kNoLimit = 1e9;

// CERTI ends the tick, and the other vendors go on.
void NoteThrown(RTI::Exception const& exception) {
  char const* name = exception._name ? exception._name : "an exception";
  char const* reason = exception._reason ? exception._reason : "";
  if (kVendor == Vendor::kCerti) Fail("RTIinternalError", "a callback threw %s: %s", name, reason);
  rti_detail::WarnOfCallback(name, reason);
}

RTI::Boolean RunCallbacks(Session& session, double least_seconds, double most_seconds) {
  Tick tick(session, least_seconds, most_seconds);
  Dispatcher dispatcher;
  while (uint32_t number = tick.Next()) {
    auto federate = static_cast<RTI::FederateAmbassador*>(tick.federate());
    try {
      if (federate) dispatcher.Dispatch(*federate, number, tick.arguments());
    } catch (RTI::Exception const& exception) {
      NoteThrown(exception);
    }
  }
  return ToBoolean(tick.End());
}

}  // namespace
}  // namespace rti13_detail

using namespace rti13_detail;

RTI::Boolean RTI::RTIambassador::tick() { return RunCallbacks(*session_, 0, kNoLimit); }

RTI::Boolean RTI::RTIambassador::tick(TickTime least_seconds, TickTime most_seconds) {
  return RunCallbacks(*session_, least_seconds, most_seconds > 0 ? most_seconds : 0);
}

#ifndef DRC_DLC

RTI::Boolean RTI::RTIambassador::tick2() {
  RunCallbacks(*session_, kNoLimit, kOneCallback);
  return RTI_FALSE;
}

RTI::Boolean RTI::RTIambassador::__tick_kernel(Boolean multiple, TickTime least_seconds,
                                               TickTime most_seconds) {
  return multiple ? tick(least_seconds, most_seconds)
                  : RunCallbacks(*session_, least_seconds, kOneCallback);
}

#endif
