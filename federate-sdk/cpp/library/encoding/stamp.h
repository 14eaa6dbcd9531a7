// The state of an HLAlogicalTime or an HLAlogicalTimeInterval: a value of the federation's time
// type, which is encoded as counted bytes.

#pragma once

#include "encoding/element.h"
#include "logical_time.h"

namespace rti_detail {

class Stamp {
 public:
  // The ambassador must have joined.
  explicit Stamp(RTIambassador const* ambassador);

  bool IsSameTypeAs(Stamp const& other) const { return kind_ == other.kind_; }

  // Each throws the standard's exception for a value of another time type.
  template <class Time>
  void Set(Time const& time) {
    bits_ = kind_ == TimeKind::kInteger ? ValueOf<Integer64>(time)
                                        : BitCast<std::uint64_t>(ValueOf<double>(time));
  }

  template <class Time>
  void Get(Time& time) const {
    Stamp(*this).Set(time);
    time.decode(EncodeTime(bits_));
  }

  unsigned Boundary() const { return kCountSize; }
  std::size_t Length() const { return kCountSize + kTimeSize; }
  void Encode(Buffer& buffer) const;
  std::size_t Decode(Buffer const& buffer, std::size_t index);

 private:
  TimeKind kind_;
  std::uint64_t bits_ = 0;
};

}  // namespace rti_detail
