// Cases, and checks that go on after a failure.

#pragma once

#include <cstdio>
#include <string>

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

// Returns the status of the program.
template <class Failure, class Describe>
int RunCases(Describe describe) {
  for (Case* at = Case::first; at; at = at->next) {
    try {
      at->run();
    } catch (Failure const& failure) {
      Fail(at->name, 0, "it threw " + describe(failure));
    }
  }
  return failures == 0 ? 0 : 1;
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

#define CHECK(...) ((__VA_ARGS__) ? void() : Fail(__func__, __LINE__, #__VA_ARGS__))
#define CHECK_TEXT(found, expected) CheckText(__func__, __LINE__, found, expected)
#define CHECK_BYTES(found, digits) CHECK_TEXT(Hex(found), Hex(Unhex(digits)))
#define CHECK_THROWS(Failure, ...)                     \
  try {                                                \
    __VA_ARGS__;                                       \
    Fail(__func__, __LINE__, "it threw no " #Failure); \
  } catch (Failure const&) {                           \
  }
