#include "wire.h"

#include "errors.h"

namespace rti_detail {
namespace {

enum WireType { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

[[noreturn]] void ThrowMalformed() {
  Throw<RTIinternalError>("the RTI sent a message that is not valid protobuf");
}

}  // namespace

inline void Writer::Varint(std::uint64_t number) {
  int count = 1;
  for (std::uint64_t rest = number >> 7; rest > 0; rest >>= 7) count++;
  std::uint8_t* out = Claim(count);
  for (; number >= 0x80; number >>= 7) *out++ = number | 0x80;
  *out = number;
}

void Writer::Enclose(int tag, std::size_t mark) {
  Varint(size() - mark);
  Varint(tag << 3 | kDelimited);
}

void Writer::Number(int tag, std::uint64_t number) {
  if (number == 0) return;
  Varint(number);
  Varint(tag << 3 | kVarint);
}

void Writer::Blob(int tag, Bytes bytes) {
  if (bytes.size == 0) return;
  std::size_t mark = size();
  Raw(bytes);
  Enclose(tag, mark);
}

void Writer::Grow(std::size_t count) {
  std::size_t used = size();
  std::size_t capacity = 2 * used + count + sizeof local_;
  std::unique_ptr<std::uint8_t[]> grown(new std::uint8_t[capacity]);
  floor_ = grown.get();
  end_ = floor_ + capacity;
  start_ = static_cast<std::uint8_t*>(std::memcpy(end_ - used, start_, used));
  grown_ = std::move(grown);
}

inline Bytes Reader::Take(std::uint64_t count) {
  if (count > rest_.size) ThrowMalformed();
  Bytes taken(rest_.data, count);
  rest_ = rest_.After(count);
  return taken;
}

inline std::uint64_t Reader::Varint() {
  std::uint64_t number = 0;
  for (int shift = 0; shift < 64; shift += 7) {
    std::uint64_t byte = *Take(1).data;
    number |= (byte & 0x7f) << shift;
    if (byte < 0x80) return number;
  }
  ThrowMalformed();
}

bool Reader::Next() {
  if (rest_.size == 0) return false;
  std::uint64_t key = Varint();
  if (key > UINT32_MAX) ThrowMalformed();
  tag_ = key >> 3;
  if ((key & 7) == kDelimited) {
    field_ = Field(Take(Varint()));
    return true;
  }
  field_ = Field(Take(0));
  if ((key & 7) == kVarint) {
    field_.number = Varint();
  } else if ((key & 7) == kFixed64) {
    field_.number = __builtin_bswap64(LoadBigEndian(Take(8)));
  } else if ((key & 7) == kFixed32) {
    field_.number = __builtin_bswap32(LoadBigEndian(Take(4)));
  } else {
    ThrowMalformed();
  }
  return true;
}

Field Field::operator[](int tag) const {
  for (Reader reader(*this); reader.Next();) {
    if (reader.tag() == tag) return reader.field();
  }
  return {};
}

Fields::Fields(Field const& message) {
  for (Reader reader(message); reader.Next();) {
    if (reader.tag() <= kLastTag) fields_[reader.tag()] = reader.field();
  }
}

}  // namespace rti_detail
