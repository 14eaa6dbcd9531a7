// Borrowed bytes, and numbers in them.

#pragma once

#include <cstring>
#include <string_view>

#include "api.h"

namespace rti_detail {

// The size of the count that an HLA array starts with.
constexpr unsigned kCountSize = 4;

struct Bytes {
  std::uint8_t const* data = nullptr;
  std::size_t size = 0;

  Bytes() = default;
  Bytes(void const* start, std::size_t count)
      : data(static_cast<std::uint8_t const*>(start)), size(count) {}
  explicit Bytes(VariableLengthData const& bytes) : Bytes(bytes.data(), bytes.size()) {}

  Bytes After(std::size_t count) const { return {data + count, size - count}; }
  std::string_view view() const { return {reinterpret_cast<char const*>(data), size}; }
};

inline std::uint64_t LoadBigEndian(Bytes bytes) {
  std::uint64_t number = 0;
  for (std::size_t at = 0; at < bytes.size; at++) number = number << 8 | bytes.data[at];
  return number;
}

inline void StoreBigEndian(std::uint64_t number, void* out, std::size_t size) {
  for (; size > 0; number >>= 8) static_cast<std::uint8_t*>(out)[--size] = number;
}

template <class To, class From>
To BitCast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

// Up to eight bytes hash to their number, and more by FNV-1a.
inline std::uint64_t Hash(Bytes bytes) {
  if (bytes.size <= 8) return LoadBigEndian(bytes);
  std::uint64_t hash = 0xcbf29ce484222325;
  for (std::size_t at = 0; at < bytes.size; at++) hash = (hash ^ bytes.data[at]) * 0x100000001b3;
  return hash;
}

// Copies an encoding into a program's buffer, and returns its size. Throws CouldNotEncode.
std::size_t CopyOut(Bytes encoded, void* buffer, std::size_t size);

}  // namespace rti_detail
