// The state of a variant record: a discriminant, and the alternatives that it chooses among.

#pragma once

#include "encoding/element.h"

namespace rti_detail {

class Variants {
 public:
  // An extendable record also encodes the length of its alternative, so that a reader can skip one
  // that it does not know.
  Variants(DataElement const& discriminant, bool is_extendable)
      : discriminant_(discriminant), is_extendable_(is_extendable) {}

  DataElement const& discriminant() const { return *discriminant_; }
  // Throws if the discriminant has no alternative.
  DataElement const& Chosen() const;
  bool IsSameTypeAs(Variants const& other) const;
  bool HasAlternativeLike(DataElement const& discriminant, DataElement const& value) const;

  // Each makes its discriminant the current one.
  void Choose(DataElement const& discriminant);
  void Add(DataElement const& discriminant, Part value);
  void Set(DataElement const& discriminant, DataElement const& value);
  void Borrow(DataElement const& discriminant, DataElement* value);

  unsigned Boundary() const;
  std::size_t Length() const;
  void Encode(Buffer& buffer) const;
  std::size_t Decode(Buffer const& buffer, std::size_t index);

 private:
  struct Alternative {
    Buffer key;
    mutable Part value;
  };

  // Returns null if the discriminant has no alternative.
  Part* Find(Buffer const& key) const;
  Part* Find(DataElement const& discriminant) const { return Find(EncodingOf(discriminant)); }
  unsigned AlternativeBoundary() const;
  std::size_t DecodeExtension(Buffer const& buffer, std::size_t index);

  Part discriminant_;
  std::vector<Alternative> alternatives_;
  // The bytes of a decoded alternative that this record does not know, to be encoded again.
  Buffer unknown_;
  bool is_extendable_;
};

}  // namespace rti_detail
