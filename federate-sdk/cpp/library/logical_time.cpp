#include "logical_time.h"

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <ostream>

#include "errors.h"
#include "text.h"

#if EDITION == 2010
#include <RTI/RTI1516fedTime.h>
#endif

namespace rti_detail {
namespace {

// The standard's class of times, or of intervals, with that type of value.
template <class Value, class Base>
using StandardClass = std::conditional_t<
    std::is_same_v<Base, LogicalTime>,
    std::conditional_t<std::is_integral_v<Value>, HLAinteger64Time, HLAfloat64Time>,
    std::conditional_t<std::is_integral_v<Value>, HLAinteger64Interval, HLAfloat64Interval>>;

template <class Value, class Failure, class Base>
Value Unwrap(Base const& given) {
  using Class = StandardClass<Value, Base>;
  if (typeid(given) == typeid(Class)) return static_cast<Class const&>(given);
  // This serves subclasses, CERTI's classes, and a program's own class of the standard's name.
  std::wstring name = given.implementationName();
  if (name != kTimeName<Value>) {
    Throw<Failure>("a value of %s was given where one of %ls is needed", ToUtf8(name).c_str(),
                   kTimeName<Value>);
  }
  return BitCast<Value>(DecodeTime(Bytes(given.encode())));
}

template <class Failure, class Base>
std::uint64_t Bits(TimeKind kind, Base const& given) {
  switch (kind) {
    case TimeKind::kInteger:
      return Unwrap<Integer64, Failure>(given);
    case TimeKind::kFloat:
      // Some vendors' final time is infinity.
      return BitCast<std::uint64_t>(std::min(Unwrap<double, Failure>(given), kFinal<double>));
    default:
      // The call fails, since the federate has not joined.
      return 0;
  }
}

[[noreturn]] void ThrowOutOfRange() {
  Throw<IllegalTimeArithmetic>("the result lies outside the range of the time type");
}

}  // namespace

std::atomic<bool> uses_certi_time{false};

TimeKind KindNamed(std::wstring const& name) {
  if (name == kTimeName<Integer64>) return TimeKind::kInteger;
  return name.empty() || name == kTimeName<double> ? TimeKind::kFloat : TimeKind::kUnknown;
}

template <class Value>
Value ValueOf(LogicalTime const& time) {
  return Unwrap<Value, InvalidLogicalTime>(time);
}

template <class Value>
Value ValueOf(LogicalTimeInterval const& interval) {
  return Unwrap<Value, InvalidLogicalTimeInterval>(interval);
}

template Integer64 ValueOf(LogicalTime const&);
template Integer64 ValueOf(LogicalTimeInterval const&);
template double ValueOf(LogicalTime const&);
template double ValueOf(LogicalTimeInterval const&);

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

std::uint64_t BitsFor(TimeKind kind, LogicalTime const& time) {
  return Bits<InvalidLogicalTime>(kind, time);
}

std::uint64_t BitsFor(TimeKind kind, LogicalTimeInterval const& interval) {
  return Bits<InvalidLookahead>(kind, interval);
}

GivenTime::GivenTime(TimeKind kind, Field const& time) {
  std::uint64_t bits = DecodeTime(time[1].bytes);
  if (kind == TimeKind::kInteger) {
    time_ = new (room_) HLAinteger64Time(bits);
    return;
  }
#if EDITION == 2010
  static_assert(sizeof room_ >= sizeof(RTI1516fedTime));
  if (uses_certi_time.load(std::memory_order_relaxed)) {
    time_ = new (room_) RTI1516fedTime(BitCast<double>(bits));
    return;
  }
#endif
  time_ = new (room_) HLAfloat64Time(BitCast<double>(bits));
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

#if EDITION == 2010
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

std::unique_ptr<LogicalTimeFactory> HLAlogicalTimeFactoryFactory::makeLogicalTimeFactory(
    std::wstring const& name) {
  switch (rti_detail::KindNamed(name)) {
    case rti_detail::TimeKind::kInteger:
      return std::make_unique<HLAinteger64TimeFactory>();
    case rti_detail::TimeKind::kFloat:
      return std::make_unique<HLAfloat64TimeFactory>();
    default:
      return nullptr;
  }
}

std::unique_ptr<LogicalTimeFactory> LogicalTimeFactoryFactory::makeLogicalTimeFactory(
    std::wstring const& name) {
  return HLAlogicalTimeFactoryFactory::makeLogicalTimeFactory(name);
}

}  // namespace RTI_NAMESPACE
