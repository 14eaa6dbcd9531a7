#include "encoding/basic.h"

#include "errors.h"
#include "text.h"

namespace rti_detail {
namespace {

constexpr unsigned kUnitSize = 2;
constexpr char32_t kLastUnit = 0xffff;

std::uint64_t Ordered(std::uint64_t number, unsigned size, ByteOrder order) {
  return order == kBig ? number : __builtin_bswap64(number) >> (64 - 8 * size);
}

bool NeedsSurrogates(char32_t point) { return point > kLastUnit && point <= kLastCodePoint; }

std::size_t UnitsIn(std::wstring const& text) {
  std::size_t units = text.size();
  for (wchar_t point : text) units += NeedsSurrogates(point);
  return units;
}

}  // namespace

void AppendNumber(Buffer& buffer, std::uint64_t number, unsigned size, ByteOrder order) {
  StoreBigEndian(Ordered(number, size, order), Extend(buffer, size, size), size);
}

std::uint64_t TakeNumber(Buffer const& buffer, std::size_t& index, unsigned size, ByteOrder order) {
  return Ordered(LoadBigEndian(Take(buffer, index, size, size)), size, order);
}

void Append(Buffer& buffer, wchar_t const& value, ByteOrder order) {
  if (NeedsSurrogates(value)) {
    Throw<EncoderException>("U+%X does not fit in an HLAunicodeChar; use an HLAunicodeString",
                            unsigned(value));
  }
  AppendNumber(buffer, value, kUnitSize, order);
}

std::size_t LengthOf(std::string const& text) { return kCountSize + text.size(); }

void Append(Buffer& buffer, std::string const& text, ByteOrder) {
  AppendCount(buffer, text.size());
  text.copy(Extend(buffer, 1, text.size()), text.size());
}

void Extract(Buffer const& buffer, std::size_t& index, std::string& text, ByteOrder) {
  std::size_t count = TakeCount(buffer, index);
  text = Take(buffer, index, 1, count).view();
}

std::size_t LengthOf(std::wstring const& text) { return kCountSize + kUnitSize * UnitsIn(text); }

void Append(Buffer& buffer, std::wstring const& text, ByteOrder) {
  std::size_t units = UnitsIn(text);
  AppendCount(buffer, units);
  Octet* out = Extend(buffer, 1, kUnitSize * units);
  for (char32_t point : text) {
    if (NeedsSurrogates(point)) {
      StoreBigEndian(0xd800 | (point - 0x10000) >> 10, out, kUnitSize);
      out += kUnitSize;
      point = 0xdc00 | (point & 0x3ff);
    }
    StoreBigEndian(point, out, kUnitSize);
    out += kUnitSize;
  }
}

void Extract(Buffer const& buffer, std::size_t& index, std::wstring& text, ByteOrder) {
  std::size_t units = TakeCount(buffer, index);
  Bytes bytes = Take(buffer, index, 1, kUnitSize * units);
  text.clear();
  text.reserve(units);
  for (; bytes.size > 0; bytes = bytes.After(kUnitSize)) {
    char32_t unit = LoadBigEndian({bytes.data, kUnitSize});
    if (IsLowSurrogate(unit) && !text.empty() && IsHighSurrogate(text.back())) {
      text.back() = JoinSurrogates(text.back(), unit);
    } else {
      text += unit;
    }
  }
}

}  // namespace rti_detail
