// Throwing the standard's exceptions, and describing a program's.

#pragma once

#include <string_view>

#include "api.h"

namespace rti_detail {

[[gnu::cold, gnu::format(printf, 1, 2)]] std::wstring Format(char const* format, ...);

template <class Failure, class... Arguments>
[[noreturn, gnu::cold, gnu::noinline]] void Throw(char const* format, Arguments... arguments) {
  if constexpr (sizeof...(arguments) == 0) {
    throw Failure(Format("%s", format));
  } else {
    throw Failure(Format(format, arguments...));
  }
}

// What 1516-2000 has no callback for, or no way to give. It ends the evoke with RTIinternalError.
struct Undeliverable {
  std::wstring reason;
};

// Throws the exception of that name, or RTIinternalError if this edition has none.
[[noreturn]] void ThrowNamed(std::string_view name, std::wstring const& details);

// The class and the message of the exception that is being handled.
std::string DescribeCaught();

}  // namespace rti_detail
