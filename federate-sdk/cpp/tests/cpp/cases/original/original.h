// What the cases of IEEE 1516-2000 share.

#pragma once

#include "../ieee1516.h"

#ifdef INTEGER_TIME
#include <RTI/HLAinteger64Time.h>
using Time = HLAinteger64Time;
using Interval = HLAinteger64Interval;
#else
#include <RTI/RTI1516fedTime.h>
using Time = RTI1516fedTime;
using Interval = RTI1516fedTimeInterval;
#endif

// The fields of a CallbackRequest.
enum { kLost = 1, kSaved = 12, kNotSaved = 13, kReflect = 31, kGrant = 61 };

Rti Joined(FederateAmbassador& federate, char const* time = "HLAfloat64Time") {
  std::vector<std::wstring> arguments{L"protocol=rti"};
  Rti rti(RTIambassadorFactory().createRTIambassador(arguments).release());
  Respond(Nest(1, Boxed(1, "00000001") + Nest(2, time)));
  rti->joinFederationExecution(L"type", L"federation", federate);
  return rti;
}

// Whether the last call's last fields are these.
bool CallEndsWith(std::string const& fields) {
  std::string const& call = core.last_call;
  return call.size() > fields.size() && call.substr(call.size() - fields.size()) == fields;
}
