// As much of the protobuf format as the Federate Protocol uses.

#pragma once

#include "bytes.h"

namespace rti_detail {

// Writes a message from its end to its start. The length of each nested message is then known when
// it is needed, so nothing is measured twice or moved.
class Writer {
 public:
  Writer() = default;
  Writer(Writer const&) = delete;
  Writer& operator=(Writer const&) = delete;

  Bytes bytes() const { return {start_, size()}; }
  std::size_t size() const { return end_ - start_; }

  void Reserve(std::size_t count) {
    if (count > static_cast<std::size_t>(start_ - floor_)) Grow(count);
  }

  // Returns room for that many bytes, in front of all that is written.
  std::uint8_t* Claim(std::size_t count) {
    Reserve(count);
    return start_ -= count;
  }

  void Raw(Bytes bytes) {
    if (bytes.size > 0) std::memcpy(Claim(bytes.size), bytes.data, bytes.size);
  }

  // Makes a field of all that was written since `size()` was `mark`.
  void Enclose(int tag, std::size_t mark);

  // These leave out a default value, as proto3 does.
  void Number(int tag, std::uint64_t number);
  void Blob(int tag, Bytes bytes);

 private:
  void Varint(std::uint64_t number);
  void Grow(std::size_t count);

  std::uint8_t local_[2048];
  std::unique_ptr<std::uint8_t[]> grown_;
  std::uint8_t* floor_ = local_;
  std::uint8_t* end_ = local_ + sizeof local_;
  std::uint8_t* start_ = end_;
};

// A field's bytes or its number. One that is absent has the default of either.
struct Field {
  Bytes bytes;
  std::uint64_t number = 0;

  Field() = default;
  explicit Field(Bytes content) : bytes(content) {}

  bool is_present() const { return bytes.data != nullptr; }

  // A field of the message that this field holds.
  Field operator[](int tag) const;
};

// Goes through the fields of a message. Throws RTIinternalError if that is malformed.
class Reader {
 public:
  explicit Reader(Field const& message) : rest_(message.bytes) {}

  bool Next();
  int tag() const { return tag_; }
  Field const& field() const { return field_; }

 private:
  std::uint64_t Varint();
  Bytes Take(std::uint64_t count);

  Bytes rest_;
  int tag_ = 0;
  Field field_;
};

// The fields of a callback, found in one pass.
class Fields {
 public:
  explicit Fields(Field const& message);

  Field const& operator[](int tag) const { return fields_[tag]; }

 private:
  static constexpr int kLastTag = 10;

  Field fields_[kLastTag + 1];
};

// Visits each item of a message that is one repeated field.
template <class Visit>
void ForEach(Field const& list, Visit visit) {
  for (Reader reader(list); reader.Next();) {
    if (reader.tag() == 1) visit(reader.field());
  }
}

}  // namespace rti_detail
