// What the sets of handles and of values hold. Both keep the order in which handles were added.

#pragma once

#include "words.h"

namespace rti13_detail {

class HandleList {
 public:
  HandleList();
  ~HandleList();

  size_t size() const { return handles_.size(); }
  // Throws ArrayIndexOutOfBounds.
  uint64_t At(size_t index) const;
  bool Has(uint64_t handle) const { return Find(handle) != nullptr; }

  void Add(uint64_t handle);
  // Throws the named exception if the handle is not there.
  void Remove(uint64_t handle, char const* failure);
  void Clear() { handles_.Clear(); }
  // Replaces all handles.
  void Read(Reader& reader);

 private:
  uint64_t* Find(uint64_t handle) const;

  Array<uint64_t, 16> handles_;
};

struct Value {
  uint64_t handle;
  char* bytes;
  size_t size;
  size_t capacity;
};

// A value that is removed leaves its room to a later one, so a list in use allocates nothing.
class ValueList {
 public:
  ValueList();
  ~ValueList();

  size_t size() const { return count_; }
  // Throws ArrayIndexOutOfBounds.
  Value const& At(size_t index) const;

  void Put(uint64_t handle, char const* bytes, size_t size);
  void Remove(uint64_t handle);
  void Clear() { count_ = 0; }
  // Replaces all values. They are copied, since programs cast them and a row does not align them.
  void Read(Reader& reader);

 private:
  Value* Find(uint64_t handle) const;
  void Append(uint64_t handle, char const* bytes, size_t size);
  void Store(Value& value, char const* bytes, size_t size);
  void Free(char* bytes);

  // The values, and then those that only keep their room.
  Array<Value, 8> values_;
  size_t count_ = 0;
  size_t room_used_ = 0;
  alignas(max_align_t) char room_[640];
};

}  // namespace rti13_detail
