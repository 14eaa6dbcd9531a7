// Cases, and checks that go on after a failure.

#pragma once

#include <RTI/RTI1516.h>

#include <cstdio>
#include <string>

#if __has_include(<RTI/RtiConfiguration.h>)
#define HLA_4
using namespace rti1516_2025;
#else
using namespace rti1516e;
#endif

struct Case {
  Case(char const* name, void (*run)()) : name(name), run(run), next(first) { first = this; }

  static Case* first;
  char const* name;
  void (*run)();
  Case* next;
};

Case* Case::first = nullptr;
int failures = 0;

#define CASE(name)              \
  void name();                  \
  Case name##Case(#name, name); \
  void name()

void Fail(char const* name, int line, std::string const& why) {
  std::printf("%s, line %d: %s\n", name, line, why.c_str());
  failures++;
}

void CheckText(char const* name, int line, std::string const& found, std::string const& expected) {
  if (found != expected) Fail(name, line, "found " + found + ", expected " + expected);
}

std::string Narrow(std::wstring const& text) { return {text.begin(), text.end()}; }

// Reads hexadecimal digits, and skips spaces.
std::string Unhex(std::string const& digits) {
  std::string bytes;
  for (size_t at = 0; at < digits.size(); at++) {
    if (digits[at] != ' ') bytes += std::stoi(digits.substr(at++, 2), nullptr, 16);
  }
  return bytes;
}

std::string Hex(std::string const& bytes) {
  std::string digits;
  for (unsigned char byte : bytes)
    digits += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  return digits;
}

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

#define CHECK(...) ((__VA_ARGS__) ? void() : Fail(__func__, __LINE__, #__VA_ARGS__))
#define CHECK_TEXT(found, expected) CheckText(__func__, __LINE__, found, expected)
#define CHECK_BYTES(found, digits) CHECK_TEXT(Hex(found), Hex(Unhex(digits)))
#define CHECK_THROWS(Failure, ...)                     \
  try {                                                \
    __VA_ARGS__;                                       \
    Fail(__func__, __LINE__, "it threw no " #Failure); \
  } catch (Failure const&) {                           \
  }
