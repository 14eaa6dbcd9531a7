#include "text.h"

namespace rti_detail {
namespace {

// By the number of bytes that follow the first.
constexpr std::uint8_t kLeadBits[] = {0x00, 0xc0, 0xe0, 0xf0};
constexpr char32_t kLeastCodePoint[] = {0, 0x80, 0x800, 0x10000};

bool IsCharacter(char32_t point) {
  return point <= kLastCodePoint && !IsHighSurrogate(point) && !IsLowSurrogate(point);
}

}  // namespace

std::string ToUtf8(std::wstring const& text) {
  std::string bytes;
  bytes.reserve(text.size());
  for (std::size_t at = 0; at < text.size(); at++) {
    char32_t point = text[at];
    if (IsHighSurrogate(point) && IsLowSurrogate(text[at + 1])) {
      point = JoinSurrogates(point, text[++at]);
    }
    if (!IsCharacter(point)) point = kReplacement;
    int following = 3;
    while (point < kLeastCodePoint[following]) following--;
    bytes += kLeadBits[following] | point >> 6 * following;
    while (following-- > 0) bytes += 0x80 | (point >> 6 * following & 0x3f);
  }
  return bytes;
}

std::wstring FromUtf8(Bytes bytes) {
  std::wstring text;
  text.reserve(bytes.size);
  for (std::size_t at = 0; at < bytes.size;) {
    std::uint8_t lead = bytes.data[at++];
    int following = 3;
    while (lead < kLeadBits[following]) following--;
    char32_t point = lead - kLeadBits[following];
    int missing = following;
    for (; missing > 0 && at < bytes.size && bytes.data[at] >> 6 == 2; missing--) {
      point = point << 6 | (bytes.data[at++] & 0x3f);
    }
    bool is_whole = lead >> 6 != 2 && missing == 0 && point >= kLeastCodePoint[following];
    text += is_whole && IsCharacter(point) ? point : kReplacement;
  }
  return text;
}

}  // namespace rti_detail
