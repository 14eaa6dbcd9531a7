// What the cases of HLA 1.3 share.

#pragma once

#include <RTI.hh>
#if __has_include(<fedtime13.h>)
#include <NullFederateAmbassador.h>
#include <fedtime13.h>
#define PORTICO
using RTI::NullFederateAmbassador;
#else
#include <NullFederateAmbassador.hh>
#include <fedtime.hh>
#if defined(DRC_PORTICO_LAYOUT)
#define PORTICO
#elif defined(RTI_64_BIT_LONG)
#define OPENRTI
#else
#define CERTI
#endif
#endif

#include "../fake_core.h"

std::string Words(std::initializer_list<uint32_t> words) {
  return {reinterpret_cast<char const*>(words.begin()), 4 * words.size()};
}

std::string Time(double time) { return {reinterpret_cast<char const*>(&time), sizeof time}; }

// A text as a library sends it, and as the core does.
std::string Sent(std::string const& text) { return Words({uint32_t(text.size())}) + text; }
std::string Given(std::string const& text) { return Sent(text) + '\0'; }

void Respond(std::string const& result) { core.responses.push_back(Words({0}) + result); }

void Raise(char const* name, char const* reason) {
  core.responses.push_back(Words({1}) + Given(name) + Given(reason));
}

using Rti = std::unique_ptr<RTI::RTIambassador>;

Rti Joined(RTI::FederateAmbassador& federate) {
  Rti rti(new RTI::RTIambassador);
  Respond(Words({7}));
  CHECK(rti->joinFederationExecution("radar", "Sky", &federate) == 7);
  return rti;
}

#define CHECK_CALL(expected) CHECK_TEXT(Hex(core.last_call), Hex(expected))
