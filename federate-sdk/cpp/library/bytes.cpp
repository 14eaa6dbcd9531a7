// VariableLengthData. An empty one allocates nothing, and a full one keeps its room for reuse.

#include "bytes.h"

#include <new>

#include "errors.h"

namespace rti_detail {

// The head of an allocation. Bytes that were copied follow it, aligned for any cast.
struct alignas(std::max_align_t) Storage {
  void* data;
  std::size_t size;
  std::size_t capacity;
  VariableLengthDataDeleteFunction release;

  std::uint8_t* room() { return reinterpret_cast<std::uint8_t*>(this + 1); }
};

namespace {

// Programs read text from bytes that have no terminator. With zeros after the bytes, such a read
// gives the same text in every run.
alignas(std::max_align_t) constexpr std::uint8_t kTerminator[2 * sizeof(wchar_t)] = {};

Storage* Allocate(std::size_t capacity) {
  if (capacity > PTRDIFF_MAX) throw std::bad_alloc();
  void* memory = ::operator new(sizeof(Storage) + capacity + sizeof kTerminator);
  return new (memory) Storage{nullptr, 0, capacity, nullptr};
}

void Free(Storage* storage) {
  if (storage && storage->release) storage->release(storage->data);
  ::operator delete(storage);
}

void Point(Storage& storage, void* data, std::size_t size,
           VariableLengthDataDeleteFunction release) {
  if (storage.release && storage.data != data) storage.release(storage.data);
  storage = {data, data ? size : 0, storage.capacity, release};
}

void DeleteArray(void* data) { delete[] static_cast<char*>(data); }

}  // namespace

std::size_t CopyOut(Bytes encoded, void* buffer, std::size_t size) {
  if (encoded.size == 0) return 0;
  if (!buffer || size < encoded.size) {
    Throw<CouldNotEncode>("the encoding needs a buffer of %zu bytes, and this one has %zu",
                          encoded.size, buffer ? size : 0);
  }
  std::memcpy(buffer, encoded.data, encoded.size);
  return encoded.size;
}

}  // namespace rti_detail

using namespace rti_detail;

VariableLengthData::VariableLengthData() : storage_(nullptr) {}

VariableLengthData::VariableLengthData(void const* data, size_t size) : storage_(nullptr) {
  setData(data, size);
}

VariableLengthData::VariableLengthData(VariableLengthData const& other)
    : VariableLengthData(other.data(), other.size()) {}

VariableLengthData& VariableLengthData::operator=(VariableLengthData const& other) {
  if (this != &other) setData(other.data(), other.size());
  return *this;
}

VariableLengthData::~VariableLengthData() {
  if (storage_) Free(storage_);
}

void const* VariableLengthData::data() const {
  return storage_ && storage_->data ? storage_->data : kTerminator;
}

size_t VariableLengthData::size() const { return storage_ ? storage_->size : 0; }

void VariableLengthData::setData(void const* data, size_t size) {
  if (!data) size = 0;
  if (!storage_ && size == 0) return;
  // The new bytes may be a part of the old ones, so those are freed last.
  Storage* target = storage_ && storage_->capacity >= size ? storage_ : Allocate(size);
  if (size > 0) std::memmove(target->room(), data, size);
  std::memcpy(target->room() + size, kTerminator, sizeof kTerminator);
  Point(*target, target->room(), size, nullptr);
  if (target != storage_) Free(std::exchange(storage_, target));
}

void VariableLengthData::setDataPointer(void* data, size_t size) {
  if (!storage_) storage_ = Allocate(0);
  // Bytes that were taken over stay so when they are lent again with another size.
  Point(*storage_, data, size, data == storage_->data ? storage_->release : nullptr);
}

#if EDITION == 2000
void VariableLengthData::takeDataPointer(void* data, size_t size) {
  VariableLengthDataDeleteFunction const release = nullptr;
#else
void VariableLengthData::takeDataPointer(void* data, size_t size,
                                         VariableLengthDataDeleteFunction release) {
#endif
  if (!storage_) storage_ = Allocate(0);
  Point(*storage_, data, size, !data ? nullptr : release ? release : DeleteArray);
}
