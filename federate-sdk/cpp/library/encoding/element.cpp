#include "encoding/element.h"

#include "errors.h"

namespace rti_detail {

Octet* Extend(Buffer& buffer, unsigned boundary, std::size_t size) {
  std::size_t start = Aligned(buffer.size(), boundary);
  buffer.resize(start + size);
  return buffer.data() + start;
}

Bytes Take(Buffer const& buffer, std::size_t& index, unsigned boundary, std::size_t size) {
  std::size_t start = index > buffer.size() ? index : Aligned(index, boundary);
  if (start > buffer.size() || size > buffer.size() - start) {
    Throw<EncoderException>("the encoding has %zu bytes, but its type needs %zu at offset %zu",
                            buffer.size(), size, start);
  }
  index = start + size;
  return {buffer.data() + start, size};
}

void AppendCount(Buffer& buffer, std::size_t count) {
  if (count > INT32_MAX) Throw<EncoderException>("%zu is too many for an HLA count", count);
  StoreBigEndian(count, Extend(buffer, kCountSize, kCountSize), kCountSize);
}

std::size_t TakeCount(Buffer const& buffer, std::size_t& index) {
  auto count = static_cast<int>(LoadBigEndian(Take(buffer, index, kCountSize, kCountSize)));
  if (count < 0) Throw<EncoderException>("the encoding has a count of %d", count);
  return count;
}

void AppendPart(Buffer& buffer, DataElement const& part) {
  Extend(buffer, part.getOctetBoundary(), 0);
  part.encodeInto(buffer);
}

std::size_t DecodePart(Buffer const& buffer, std::size_t index, DataElement& part) {
  Take(buffer, index, part.getOctetBoundary(), 0);
  return part.decodeFrom(buffer, index);
}

std::size_t OffsetAfter(std::size_t offset, DataElement const& part) {
  return Aligned(offset, part.getOctetBoundary()) + part.getEncodedLength();
}

Buffer EncodingOf(DataElement const& element) {
  Buffer buffer;
  buffer.reserve(64);
  element.encodeInto(buffer);
  return buffer;
}

void EncodeWhole(DataElement const& element, VariableLengthData& encoded) {
  Buffer buffer = EncodingOf(element);
  encoded.setData(buffer.data(), buffer.size());
}

void DecodeWhole(DataElement& element, VariableLengthData const& encoded) {
  auto start = static_cast<Octet const*>(encoded.data());
  element.decodeFrom(Buffer(start, start + encoded.size()), 0);
}

Part::Part(DataElement const& original) : own_(original.clone()), element_(own_.get()) {
  if (!element_) Throw<EncoderException>("an element's clone() returned null");
}

Part::Part(DataElement* borrowed) : element_(borrowed) {
  if (!element_) Throw<EncoderException>("the pointer to an element is null");
}

Part& Part::operator=(Part&& other) noexcept {
  // A program may lend a part the very element that it got from that part.
  if (other.element_ != element_) {
    own_ = std::move(other.own_);
    element_ = other.element_;
  }
  return *this;
}

void Part::Set(DataElement const& value) {
  if (own_) {
    *this = Part(value);
  } else if (&value != element_) {
    element_->decodeFrom(EncodingOf(value), 0);
  }
}

void Part::RequireTypeOf(DataElement const& element) const {
  if (!element_->isSameTypeAs(element)) {
    Throw<EncoderException>("the element's type differs from the one that its place has");
  }
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

DataElement::~DataElement() = default;

bool DataElement::isSameTypeAs(DataElement const& other) const {
  return typeid(*this) == typeid(other);
}

Integer64 DataElement::hash() const { return rti_detail::Hash(rti_detail::Bytes(encode())); }

}  // namespace RTI_NAMESPACE
