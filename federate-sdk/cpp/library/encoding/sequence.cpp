#include "encoding/sequence.h"

#include <RTI/encoding/HLAfixedArray.h>
#include <RTI/encoding/HLAfixedRecord.h>
#include <RTI/encoding/HLAvariableArray.h>

#include "errors.h"

namespace rti_detail {

Sequence::Sequence(DataElement const& prototype, std::size_t length, bool is_counted)
    : prototype_(Part(prototype)), is_counted_(is_counted) {
  parts_.reserve(length);
  while (size() < length) parts_.push_back(Part(prototype));
}

DataElement const& Sequence::At(std::size_t index) const {
  if (index >= size()) {
    Throw<EncoderException>("there is no element %zu, since the size is %zu", index, size());
  }
  return *parts_[index];
}

bool Sequence::IsSameTypeAs(Sequence const& other) const {
  if (!is_counted_ && size() != other.size()) return false;
  if (prototype_) return Accepts(**other.prototype_);
  for (std::size_t at = 0; at < size(); at++) {
    if (!parts_[at]->isSameTypeAs(other.At(at))) return false;
  }
  return true;
}

void Sequence::Add(Part part) {
  if (prototype_) prototype_->RequireTypeOf(*part);
  parts_.push_back(std::move(part));
}

void Sequence::RequireFit(std::size_t index, DataElement const& element) const {
  At(index);
  (prototype_ ? *prototype_ : parts_[index]).RequireTypeOf(element);
}

void Sequence::Set(std::size_t index, DataElement const& element) {
  RequireFit(index, element);
  parts_[index].Set(element);
}

void Sequence::Borrow(std::size_t index, DataElement* element) {
  Part part(element);
  RequireFit(index, *part);
  parts_[index] = std::move(part);
}

unsigned Sequence::Boundary() const {
  unsigned boundary = is_counted_ ? kCountSize : 1;
  if (prototype_) return std::max(boundary, (*prototype_)->getOctetBoundary());
  for (Part const& part : parts_) boundary = std::max(boundary, part->getOctetBoundary());
  return boundary;
}

std::size_t Sequence::Length() const {
  std::size_t length = is_counted_ ? kCountSize : 0;
  for (Part const& part : parts_) length = OffsetAfter(length, *part);
  return length;
}

void Sequence::Encode(Buffer& buffer) const {
  Extend(buffer, Boundary(), 0);
  if (is_counted_) AppendCount(buffer, size());
  for (Part const& part : parts_) AppendPart(buffer, *part);
}

std::size_t Sequence::Decode(Buffer const& buffer, std::size_t index) {
  Take(buffer, index, Boundary(), 0);
  if (is_counted_) return DecodeCounted(buffer, index);
  for (Part const& part : parts_) index = DecodePart(buffer, index, *part);
  return index;
}

// Adds each element only when it is decoded, so that a false count takes no more memory than the
// bytes that are there.
std::size_t Sequence::DecodeCounted(Buffer const& buffer, std::size_t index) {
  constexpr std::size_t kMostEmptyElements = 1024;
  std::size_t count = TakeCount(buffer, index);
  if (count > buffer.size() - index + kMostEmptyElements) {
    Throw<EncoderException>("the encoding has a count of %zu, and only %zu more bytes", count,
                            buffer.size() - index);
  }
  while (size() > count) parts_.pop_back();
  for (std::size_t at = 0; at < count; at++) {
    if (at == size()) parts_.push_back(Part(**prototype_));
    index = DecodePart(buffer, index, *parts_[at]);
  }
  return index;
}

}  // namespace rti_detail

using namespace rti_detail;

HLAfixedArray::HLAfixedArray(DataElement const& prototype, size_t length)
    : state_(new Sequence(prototype, length, false)) {}

HLAvariableArray::HLAvariableArray(DataElement const& prototype)
    : state_(new Sequence(prototype, 0, true)) {}

Fluent<HLAvariableArray> HLAvariableArray::addElement(DataElement const& element) {
  state_->Add(Part(element));
  return Self(this);
}

Fluent<HLAvariableArray> HLAvariableArray::addElementPointer(DataElement* element) {
  state_->Add(Part(element));
  return Self(this);
}

HLAfixedRecord::HLAfixedRecord() : state_(new Sequence) {}

bool HLAfixedRecord::hasElementSameTypeAs(size_t index, DataElement const& element) const {
  return index < state_->size() && state_->At(index).isSameTypeAs(element);
}

Fluent<HLAfixedRecord> HLAfixedRecord::appendElement(DataElement const& element) {
  state_->Add(Part(element));
  return Self(this);
}

Fluent<HLAfixedRecord> HLAfixedRecord::appendElementPointer(DataElement* element) {
  state_->Add(Part(element));
  return Self(this);
}
