// The encodings of numbers, characters and strings.

#pragma once

#include <type_traits>

#include "encoding/element.h"

namespace rti_detail {

enum ByteOrder { kBig, kLittle };

// The value of a basic element, which is its own or the program's.
template <class Value>
struct Cell {
  Value own;
  Value* value;

  explicit Cell(Value const& initial) : own(initial), value(&own) {}
  Cell(Cell const& other) : Cell(*other.value) {}
};

template <class Value>
constexpr unsigned kBoundary = sizeof(Value);
template <>
inline constexpr unsigned kBoundary<bool> = 4;
template <>
inline constexpr unsigned kBoundary<wchar_t> = 2;
template <>
inline constexpr unsigned kBoundary<std::string> = kCountSize;
template <>
inline constexpr unsigned kBoundary<std::wstring> = kCountSize;

void AppendNumber(Buffer& buffer, std::uint64_t number, unsigned size, ByteOrder order);
std::uint64_t TakeNumber(Buffer const& buffer, std::size_t& index, unsigned size, ByteOrder order);

template <class Value>
std::size_t LengthOf(Value const&) {
  return kBoundary<Value>;
}

template <class Value>
void Append(Buffer& buffer, Value const& value, ByteOrder order) {
  std::uint64_t number;
  if constexpr (std::is_same_v<Value, OctetPair>) {
    number = std::uint8_t(value.first) << 8 | std::uint8_t(value.second);
  } else if constexpr (std::is_same_v<Value, float>) {
    number = BitCast<std::uint32_t>(value);
  } else if constexpr (std::is_same_v<Value, double>) {
    number = BitCast<std::uint64_t>(value);
  } else {
    number = value;
  }
  AppendNumber(buffer, number, kBoundary<Value>, order);
}

template <class Value>
void Extract(Buffer const& buffer, std::size_t& index, Value& value, ByteOrder order) {
  std::uint64_t number = TakeNumber(buffer, index, kBoundary<Value>, order);
  if constexpr (std::is_same_v<Value, OctetPair>) {
    value = {Octet(number >> 8), Octet(number)};
  } else if constexpr (std::is_same_v<Value, float>) {
    value = BitCast<float>(std::uint32_t(number));
  } else if constexpr (std::is_same_v<Value, double>) {
    value = BitCast<double>(number);
  } else {
    value = static_cast<Value>(number);
  }
}

// Throws for a character that needs two units of UTF-16.
void Append(Buffer& buffer, wchar_t const& value, ByteOrder order);

std::size_t LengthOf(std::string const& text);
void Append(Buffer& buffer, std::string const& text, ByteOrder);
void Extract(Buffer const& buffer, std::size_t& index, std::string& text, ByteOrder);

std::size_t LengthOf(std::wstring const& text);
void Append(Buffer& buffer, std::wstring const& text, ByteOrder);
void Extract(Buffer const& buffer, std::size_t& index, std::wstring& text, ByteOrder);

}  // namespace rti_detail
