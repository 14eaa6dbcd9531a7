#include "encoding/opaque.h"

#include <RTI/encoding/HLAopaqueData.h>

#include "errors.h"

namespace rti_detail {
namespace {

void RequireRoom(std::size_t capacity, std::size_t size) {
  if (size > capacity) {
    Throw<EncoderException>("%zu bytes do not fit in the program's buffer of %zu", size, capacity);
  }
}

}  // namespace

void Opaque::Set(Bytes bytes) {
  if (!borrowed_) return own_.setData(bytes.data, bytes.size);
  if (!bytes.data) bytes = {borrowed_, 0};
  RequireRoom(capacity_, bytes.size);
  std::memmove(borrowed_, bytes.data, bytes.size);
  size_ = bytes.size;
}

void Opaque::Borrow(Octet** buffer, std::size_t capacity, std::size_t size) {
  if (!buffer || !*buffer || capacity == 0) {
    Throw<EncoderException>("the buffer for opaque data is null or has no room");
  }
  RequireRoom(capacity, size);
  borrowed_ = *buffer;
  capacity_ = capacity;
  size_ = size;
}

void Opaque::Encode(Buffer& buffer) const {
  Bytes own = bytes();
  AppendCount(buffer, own.size);
  std::memcpy(Extend(buffer, 1, own.size), own.data, own.size);
}

std::size_t Opaque::Decode(Buffer const& buffer, std::size_t index) {
  std::size_t count = TakeCount(buffer, index);
  Set(Take(buffer, index, 1, count));
  return index;
}

}  // namespace rti_detail

using namespace rti_detail;

HLAopaqueData::HLAopaqueData() : state_(new Opaque) {}

HLAopaqueData::HLAopaqueData(Octet const* data, size_t size) : HLAopaqueData() {
  state_->Set({data, size});
}

HLAopaqueData::HLAopaqueData(Octet** buffer, size_t capacity, size_t size) : HLAopaqueData() {
  state_->Borrow(buffer, capacity, size);
}

size_t HLAopaqueData::bufferLength() const { return state_->capacity(); }
size_t HLAopaqueData::dataLength() const { return state_->bytes().size; }
Octet const* HLAopaqueData::get() const { return state_->bytes().view().data(); }

Fluent<HLAopaqueData> HLAopaqueData::setDataPointer(Octet** buffer, size_t capacity, size_t size) {
  state_->Borrow(buffer, capacity, size);
  return Self(this);
}

Fluent<HLAopaqueData> HLAopaqueData::set(Octet const* data, size_t size) {
  state_->Set({data, size});
  return Self(this);
}

#if EDITION == 2010
HLAopaqueData::operator Octet const*() const { return get(); }
#endif
