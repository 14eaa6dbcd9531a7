#include "encoding/stamp.h"

#include "errors.h"

namespace rti_detail {

Stamp::Stamp(RTIambassador const* ambassador) {
  if (!ambassador) Throw<EncoderException>("the pointer to the RTI ambassador is null");
  kind_ = KindNamed(ambassador->getTimeFactory()->getName());
}

void Stamp::Encode(Buffer& buffer) const {
  AppendCount(buffer, kTimeSize);
  StoreBigEndian(bits_, Extend(buffer, 1, kTimeSize), kTimeSize);
}

std::size_t Stamp::Decode(Buffer const& buffer, std::size_t index) {
  std::size_t count = TakeCount(buffer, index);
  if (count != kTimeSize) {
    Throw<EncoderException>("a time or an interval has 8 bytes, and this has %zu", count);
  }
  bits_ = LoadBigEndian(Take(buffer, index, 1, count));
  return index;
}

}  // namespace rti_detail
