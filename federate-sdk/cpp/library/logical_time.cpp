#include "logical_time.h"

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ostream>

#include "errors.h"
#include "text.h"

namespace rti_detail {
namespace {

[[noreturn]] void ThrowOutOfRange() {
  Throw<IllegalTimeArithmetic>("the result lies outside the range of the time type");
}

}  // namespace

std::atomic<bool> uses_certi_time{false};

TimeKind KindNamed(std::wstring const& name) {
  if (name == kTimeName<Integer64>) return TimeKind::kInteger;
  return name.empty() || name == kTimeName<double> ? TimeKind::kFloat : TimeKind::kUnknown;
}

Integer64 Sum(Integer64 left, Integer64 right) {
  Integer64 sum;
  if (!__builtin_add_overflow(left, right, &sum)) return sum;
  if (right < 0) ThrowOutOfRange();
  return kFinal<Integer64>;
}

double Sum(double left, double right) {
  double sum = left + right;
  if (std::isnan(sum)) ThrowOutOfRange();
  // Adding epsilon must give a later time, however large the time is.
  if (sum == left && right > 0) sum = std::nextafter(left, kFinal<double>);
  return std::min(sum, kFinal<double>);
}

Integer64 Difference(Integer64 left, Integer64 right) {
  Integer64 difference;
  if (__builtin_sub_overflow(left, right, &difference)) ThrowOutOfRange();
  return difference;
}

double Difference(double left, double right) {
  double difference = left - right;
  if (std::isnan(difference)) ThrowOutOfRange();
  return difference == left && right > 0 ? std::nextafter(left, -kFinal<double>) : difference;
}

std::wstring TimeText(Integer64 value) { return Format("%lld", value); }

// Uses no more digits than it takes to read the same value back.
std::wstring TimeText(double value) {
  char text[32];
  for (int digits = 15; digits <= 17; digits++) {
    std::snprintf(text, sizeof text, "%.*g", digits, value);
    if (std::strtod(text, nullptr) == value) break;
  }
  return Widen(text);
}

VariableLengthData EncodeTime(std::uint64_t bits) {
  std::uint8_t bytes[kTimeSize];
  StoreBigEndian(bits, bytes, sizeof bytes);
  return {bytes, sizeof bytes};
}

std::uint64_t DecodeTime(Bytes bytes) {
  if (!bytes.data || bytes.size < kTimeSize) {
    Throw<CouldNotDecode>("a time or an interval has 8 bytes, and this has %zu",
                          bytes.data ? bytes.size : 0);
  }
  return LoadBigEndian({bytes.data, kTimeSize});
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

#if EDITION <= 2010
LogicalTime::~LogicalTime() noexcept = default;
LogicalTimeInterval::~LogicalTimeInterval() noexcept = default;
#endif
LogicalTimeFactory::~LogicalTimeFactory() noexcept = default;

// These are pure, but the assignment that a compiler makes for a subclass calls them.
LogicalTime& LogicalTime::operator=(LogicalTime const&) { return *this; }
LogicalTimeInterval& LogicalTimeInterval::operator=(LogicalTimeInterval const&) { return *this; }

std::wostream& operator<<(std::wostream& stream, LogicalTime const& value) {
  return stream << value.toString();
}

std::wostream& operator<<(std::wostream& stream, LogicalTimeInterval const& value) {
  return stream << value.toString();
}

}  // namespace RTI_NAMESPACE
