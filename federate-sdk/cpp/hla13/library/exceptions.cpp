// What all exceptions have in common.

#include <string.h>

#include "../common/streams.h"
#include "api.h"

using namespace rti13_detail;

namespace {

char* CopyOf(char const* reason) {
  if (!reason) reason = "";
  return strcpy(new char[strlen(reason) + 1], reason);
}

}  // namespace

// Each class's constructor calls one of these, and inlining them there would be slow to build.
[[gnu::noinline]] RTI::Exception::Exception(char const* reason) : Exception(0, reason) {}

[[gnu::noinline]] RTI::Exception::Exception(ULong serial, char const* reason)
    : _serial(serial), _reason(CopyOf(reason)), _name("Exception") {}

[[gnu::noinline]] RTI::Exception::Exception(Exception const& other)
    : _serial(other._serial), _reason(CopyOf(other._reason)), _name(other._name) {}

[[gnu::noinline]] RTI::Exception::~Exception() { delete[] _reason; }

RTI::Exception& RTI::Exception::operator=(Exception const& other) {
  char* reason = CopyOf(other._reason);
  delete[] _reason;
  _serial = other._serial;
  _reason = reason;
  _name = other._name;
  return *this;
}

std::ostream& operator<<(std::ostream& stream, RTI::Exception const& exception) {
  return Print(Print(Print(stream, exception._name), ": "), exception._reason);
}

std::ostream& operator<<(std::ostream& stream, RTI::Exception const* exception) {
  return exception ? stream << *exception : Print(stream, "no exception");
}

std::ostream& operator<<(std::ostream& stream, RTI::Exception* exception) {
  return stream << static_cast<RTI::Exception const*>(exception);
}
