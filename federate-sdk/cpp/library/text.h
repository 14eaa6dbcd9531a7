// The API's wide strings, and the protocol's UTF-8.

#pragma once

#include "bytes.h"

namespace rti_detail {

constexpr char32_t kReplacement = 0xfffd;
constexpr char32_t kLastCodePoint = 0x10ffff;

inline bool IsHighSurrogate(char32_t unit) { return unit >> 10 == 0xd800 >> 10; }
inline bool IsLowSurrogate(char32_t unit) { return unit >> 10 == 0xdc00 >> 10; }

inline char32_t JoinSurrogates(char32_t high, char32_t low) {
  return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

// Each replaces what is no character with U+FFFD.
std::string ToUtf8(std::wstring const& text);
std::wstring FromUtf8(Bytes bytes);

inline std::wstring Widen(char const* text) { return FromUtf8({text, std::strlen(text)}); }

}  // namespace rti_detail
