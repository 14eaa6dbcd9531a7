#include "encoding/variants.h"

#include "errors.h"

namespace rti_detail {
namespace {

// Another module may add an alternative of any type.
constexpr unsigned kExtensionBoundary = 8;

}  // namespace

Part* Variants::Find(Buffer const& key) const {
  for (Alternative const& alternative : alternatives_) {
    if (alternative.key == key) return &alternative.value;
  }
  return nullptr;
}

DataElement const& Variants::Chosen() const {
  Part* value = Find(*discriminant_);
  if (!value) Throw<EncoderException>("the record has no variant for its discriminant");
  return **value;
}

bool Variants::IsSameTypeAs(Variants const& other) const {
  for (Alternative const& alternative : alternatives_) {
    Part* twin = other.Find(alternative.key);
    if (twin && !alternative.value->isSameTypeAs(**twin)) return false;
  }
  return discriminant_->isSameTypeAs(other.discriminant());
}

bool Variants::HasAlternativeLike(DataElement const& discriminant, DataElement const& value) const {
  discriminant_.RequireTypeOf(discriminant);
  Part* own = Find(discriminant);
  return own && (*own)->isSameTypeAs(value);
}

void Variants::Choose(DataElement const& discriminant) {
  discriminant_.RequireTypeOf(discriminant);
  // Changed in place, so that a reference from getDiscriminant stays good.
  discriminant_->decodeFrom(EncodingOf(discriminant), 0);
  unknown_.clear();
}

void Variants::Add(DataElement const& discriminant, Part value) {
  Choose(discriminant);
  if (Part* own = Find(discriminant)) {
    *own = std::move(value);
  } else {
    alternatives_.push_back({EncodingOf(discriminant), std::move(value)});
  }
}

void Variants::Set(DataElement const& discriminant, DataElement const& value) {
  Part* own = Find(discriminant);
  if (!own) return Add(discriminant, Part(value));
  own->RequireTypeOf(value);
  Choose(discriminant);
  own->Set(value);
}

void Variants::Borrow(DataElement const& discriminant, DataElement* value) {
  Part part(value);
  if (Part* own = Find(discriminant)) own->RequireTypeOf(*part);
  Add(discriminant, std::move(part));
}

unsigned Variants::AlternativeBoundary() const {
  if (is_extendable_) return kExtensionBoundary;
  unsigned boundary = 1;
  for (Alternative const& alternative : alternatives_) {
    boundary = std::max(boundary, alternative.value->getOctetBoundary());
  }
  return boundary;
}

unsigned Variants::Boundary() const {
  return std::max(discriminant_->getOctetBoundary(), AlternativeBoundary());
}

std::size_t Variants::Length() const {
  std::size_t length = discriminant_->getEncodedLength();
  if (is_extendable_) length = Aligned(length, kCountSize) + kCountSize;
  Part* value = Find(*discriminant_);
  std::size_t rest = value ? (*value)->getEncodedLength() : unknown_.size();
  return rest > 0 ? Aligned(length, AlternativeBoundary()) + rest : length;
}

void Variants::Encode(Buffer& buffer) const {
  Extend(buffer, Boundary(), 0);
  discriminant_->encodeInto(buffer);
  Part* value = Find(*discriminant_);
  Buffer rest = value ? EncodingOf(**value) : unknown_;
  if (is_extendable_) AppendCount(buffer, rest.size());
  if (rest.empty()) return;
  std::memcpy(Extend(buffer, AlternativeBoundary(), rest.size()), rest.data(), rest.size());
}

std::size_t Variants::Decode(Buffer const& buffer, std::size_t index) {
  Take(buffer, index, Boundary(), 0);
  unknown_.clear();
  index = discriminant_->decodeFrom(buffer, index);
  if (is_extendable_) return DecodeExtension(buffer, index);
  Part* value = Find(*discriminant_);
  if (!value) return index;
  std::size_t start = Aligned(index, AlternativeBoundary());
  std::size_t end = (*value)->decodeFrom(buffer, std::min(start, buffer.size()));
  // An alternative that has no bytes has no padding either.
  return end > start ? end : index;
}

std::size_t Variants::DecodeExtension(Buffer const& buffer, std::size_t index) {
  std::size_t length = TakeCount(buffer, index);
  std::string_view bytes = Take(buffer, index, length > 0 ? kExtensionBoundary : 1, length).view();
  Buffer rest(bytes.data(), bytes.data() + bytes.size());
  if (Part* value = Find(*discriminant_)) {
    (*value)->decodeFrom(rest, 0);
  } else {
    unknown_ = std::move(rest);
  }
  return index;
}

}  // namespace rti_detail
