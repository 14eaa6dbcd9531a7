#include "fed_time.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <typeinfo>

#include "../common/failure.h"
#include "../common/streams.h"

namespace rti13_detail {
namespace {

constexpr double kEpsilon = kVendor == Vendor::kCerti     ? DBL_EPSILON
                            : kVendor == Vendor::kPortico ? 1e-9f
                                                          : __DBL_DENORM_MIN__;

// Portico encodes a time in the machine's order, and the others with the high byte first.
void CopyEncoding(void* target, void const* source) {
  uint64_t bits;
  memcpy(&bits, source, sizeof bits);
  if (kVendor != Vendor::kPortico) bits = __builtin_bswap64(bits);
  memcpy(target, &bits, sizeof bits);
}

int PrintTo(char* buffer, size_t size, double value) {
  if (kVendor == Vendor::kPortico) return snprintf(buffer, size, "%f", value);
  return snprintf(buffer, size, kVendor == Vendor::kCerti && value == kInfinity ? "%+g" : "%g",
                  value);
}

}  // namespace

double ValueOf(RTI::FedTime const& time, char const* failure) {
  auto ours = dynamic_cast<RTIfedTime const*>(&time);
  if (!ours) {
    Fail(failure,
         "the time is of the program's own class (%s), and drc's library can read only "
         "RTIfedTime; use that, or leave the program its own library with `--adapter none`",
         typeid(time).name());
  }
  return ours->RTIfedTime::getTime();
}

bool IsEqual(double left, double right) {
  double const gap = __builtin_fabs(left - right);
  if (left == right) return true;
  if (kVendor == Vendor::kOpenRti || !__builtin_isfinite(gap)) return false;
  if (kVendor == Vendor::kPortico) return gap < kEpsilon;
  int exponent;
  __builtin_frexp(__builtin_fmax(__builtin_fabs(left), __builtin_fabs(right)), &exponent);
  return gap <= __builtin_ldexp(kEpsilon, exponent);
}

// Only CERTI's tolerance also applies to the order.
bool IsAtMost(double left, double right) {
  return left <= right || (kVendor == Vendor::kCerti && IsEqual(left, right));
}

bool IsLess(double left, double right) { return left < right && !IsAtMost(right, left); }

double Sum(double left, double right) {
  double const sum = left + right;
  if (kVendor != Vendor::kOpenRti) return sum;
  // There, adding epsilon gives another time, however large the time is.
  double const lost = sum == left ? right : sum == right ? left : 0;
  return lost == 0 || !__builtin_isfinite(sum) ? sum : __builtin_nextafter(sum, lost * kInfinity);
}

}  // namespace rti13_detail

using namespace rti13_detail;

RTI::FedTime::~FedTime() {}
// This is pure, but the assignment that a compiler makes for a subclass calls it.
RTI::FedTime& RTI::FedTime::operator=(FedTime const&) { return *this; }

RTI::FedTime* RTI::FedTimeFactory::makeZero() { return new RTIfedTime; }

RTI::FedTime* RTI::FedTimeFactory::decode(char const* buffer) {
  double value;
  CopyEncoding(&value, buffer);
  return new RTIfedTime(value);
}

RTIfedTime::RTIfedTime() : value_(0) {}
RTIfedTime::RTIfedTime(double const& value) : value_(value) {}
RTIfedTime::RTIfedTime(FedTime const& other) : value_(ValueOf(other)) {}
RTIfedTime::RTIfedTime(RTIfedTime const& other) : FedTime(), value_(other.value_) {}
RTIfedTime::~RTIfedTime() {}

RTI::FedTime& RTIfedTime::operator=(double const& other) { return value_ = other, *this; }
RTI::FedTime& RTIfedTime::operator=(RTIfedTime const& other) {
  return value_ = other.value_, *this;
}
RTI::FedTime& RTIfedTime::operator=(FedTime const& other) { return value_ = ValueOf(other), *this; }

double RTIfedTime::getTime() const { return value_; }
void RTIfedTime::setZero() { value_ = 0; }
void RTIfedTime::setEpsilon() { value_ = kEpsilon; }
void RTIfedTime::setPositiveInfinity() { value_ = kInfinity; }
RTI::Boolean RTIfedTime::isZero() { return ToBoolean(IsEqual(value_, 0)); }
bool RTIfedTime::isEpsilon() const { return value_ == kEpsilon; }
RTI::Boolean RTIfedTime::isPositiveInfinity() { return ToBoolean(value_ >= kInfinity); }

int RTIfedTime::encodedLength() const { return sizeof value_; }
void RTIfedTime::encode(char* buffer) const { CopyEncoding(buffer, &value_); }
int RTIfedTime::getPrintableLength() const { return PrintTo(nullptr, 0, value_) + 1; }

void RTIfedTime::getPrintableString(char* buffer) DRC_PRINTING {
  PrintTo(buffer, RTIfedTime::getPrintableLength(), value_);
}

std::ostream& operator<<(std::ostream& stream, RTI::FedTime const& time) {
  if (kVendor != Vendor::kPortico) return Print(stream, ValueOf(time));
  char text[DBL_MAX_10_EXP + 16];
  PrintTo(text, sizeof text, ValueOf(time));
  return Print(stream, text);
}
