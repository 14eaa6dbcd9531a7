#include "lists.h"

#include <inttypes.h>

#include "failure.h"

namespace rti13_detail {
namespace {

// Programs read text from bytes that have no terminator. Zeros make that the same in every run.
constexpr size_t kZeros = 2 * sizeof(wchar_t);

void CheckIndex(size_t index, size_t size) {
  if (index >= size) Fail("ArrayIndexOutOfBounds", "a set of %zu has no index %zu", size, index);
}

[[noreturn]] void ThrowAbsent(char const* failure, uint64_t handle) {
  Fail(failure, "the set does not have the handle %" PRIu64, handle);
}

}  // namespace

HandleList::HandleList() {}
HandleList::~HandleList() {}

uint64_t HandleList::At(size_t index) const {
  CheckIndex(index, size());
  return handles_[index];
}

uint64_t* HandleList::Find(uint64_t handle) const {
  for (uint64_t& item : handles_) {
    if (item == handle) return &item;
  }
  return nullptr;
}

void HandleList::Add(uint64_t handle) {
  if (!Has(handle)) *handles_.Extend(1) = handle;
}

void HandleList::Remove(uint64_t handle, char const* failure) {
  uint64_t* item = Find(handle);
  if (!item) ThrowAbsent(failure, handle);
  handles_.Erase(item);
}

void HandleList::Read(Reader& reader) {
  Clear();
  for (uint32_t left = reader.Word(); left > 0; left--) {
    uint32_t handle = reader.Word();
    *handles_.Extend(1) = handle;
  }
}

ValueList::ValueList() {}

ValueList::~ValueList() {
  for (Value& value : values_) Free(value.bytes);
}

Value const& ValueList::At(size_t index) const {
  CheckIndex(index, count_);
  return values_[index];
}

Value* ValueList::Find(uint64_t handle) const {
  for (size_t at = 0; at < count_; at++) {
    if (values_[at].handle == handle) return &values_[at];
  }
  return nullptr;
}

void ValueList::Put(uint64_t handle, char const* bytes, size_t size) {
  if (size >= UINT32_MAX) Fail("ValueLengthExceeded", "a value cannot have %zu bytes", size);
  if (size > 0 && !bytes) Fail("ValueLengthExceeded", "a null pointer cannot have %zu bytes", size);
  if (Value* value = Find(handle)) return Store(*value, bytes, size);
  Append(handle, bytes, size);
}

void ValueList::Append(uint64_t handle, char const* bytes, size_t size) {
  if (count_ == values_.size()) *values_.Extend(1) = {};
  Store(values_[count_], bytes, size);
  values_[count_++].handle = handle;
}

void ValueList::Store(Value& value, char const* bytes, size_t size) {
  // The new bytes may be a part of the old ones, so those are freed last.
  char* old = value.bytes;
  if (value.capacity < size + kZeros) {
    size_t capacity = (size + kZeros + alignof(max_align_t) - 1) & -alignof(max_align_t);
    bool fits = capacity <= sizeof room_ - room_used_;
    value.bytes = fits ? room_ + room_used_ : new char[capacity];
    value.capacity = capacity;
    if (fits) room_used_ += capacity;
  }
  if (size > 0) memmove(value.bytes, bytes, size);
  memset(value.bytes + size, 0, kZeros);
  value.size = size;
  if (old != value.bytes) Free(old);
}

void ValueList::Free(char* bytes) {
  uintptr_t offset = reinterpret_cast<uintptr_t>(bytes) - reinterpret_cast<uintptr_t>(room_);
  if (bytes && offset >= sizeof room_) delete[] bytes;
}

void ValueList::Remove(uint64_t handle) {
  Value* value = Find(handle);
  if (!value) ThrowAbsent("ArrayIndexOutOfBounds", handle);
  Value spare = *value;
  values_.Erase(value);
  *values_.Extend(1) = spare;
  count_--;
}

void ValueList::Read(Reader& reader) {
  Clear();
  for (uint32_t left = reader.Word(); left > 0; left--) {
    uint32_t handle = reader.Word();
    uint32_t size = reader.Word();
    Append(handle, reader.Take(size), size);
  }
}

}  // namespace rti13_detail
