// What the cases of the editions of IEEE 1516 share.

#pragma once

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>

#include "fake_core.h"

#if __has_include(<RTI/RtiConfiguration.h>)
#define HLA_4
using namespace rti1516_2025;
#elif __has_include(<RTI/HLAfloat64Time.h>)
#define ORIGINAL
using namespace rti1516;
#else
using namespace rti1516e;
#endif

std::string Hex(VariableLengthData const& data) {
  return Hex(std::string(static_cast<char const*>(data.data()), data.size()));
}

VariableLengthData Data(std::string const& digits) {
  std::string bytes = Unhex(digits);
  return {bytes.data(), bytes.size()};
}

// The digits of a handle's encoding, which starts with a count in 1516-2010.
std::string Encoded(std::string const& digits) {
#ifdef HLA_4
  return digits;
#else
  char count[9];
  std::snprintf(count, sizeof count, "%08x", unsigned(digits.size() / 2));
  return count + digits;
#endif
}

// Reaches the constructor that the standard protects.
template <class Handle>
Handle Make(std::string const& digits) {
  struct Open : Handle {
    explicit Open(VariableLengthData const& data) : Handle(data) {}
  };
  return Open(Data(Encoded(digits)));
}

int RunCases() {
  return RunCases<Exception>([](Exception const& exception) { return Narrow(exception.what()); });
}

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

#ifndef ORIGINAL

Rti Joined(FederateAmbassador& federate, CallbackModel model = HLA_EVOKED,
           char const* time = "HLAinteger64Time") {
  Rti rti(RTIambassadorFactory().createRTIambassador().release());
  rti->connect(federate, model);
  Respond(Nest(1, Boxed(1, "00000001") + Nest(2, time)));
  rti->joinFederationExecution(L"type", L"federation");
  return rti;
}

#endif
