// The values inside times and intervals, which are Integer64 or double.

#pragma once

#if EDITION == 2000
#include <RTI/HLAfloat64TimeFactory.h>
#include <RTI/HLAinteger64TimeFactory.h>
#else
#include <RTI/time/HLAfloat64TimeFactory.h>
#include <RTI/time/HLAinteger64TimeFactory.h>
#endif
#if EDITION <= 2010
#include <RTI/RTI1516fedTime.h>
#endif

#include <atomic>
#include <limits>

#include "wire.h"

namespace rti_detail {

// The time type of a federation. It is unknown until the federate has joined.
enum class TimeKind : char { kUnknown, kInteger, kFloat };

constexpr std::size_t kTimeSize = 8;

// The vendors of 1516-2000 end their time at infinity, and the later standards before it.
template <class Value>
constexpr Value kFinal = EDITION == 2000 && std::numeric_limits<Value>::has_infinity
                             ? std::numeric_limits<Value>::infinity()
                             : std::numeric_limits<Value>::max();
template <class Value>
constexpr Value kEpsilon = std::numeric_limits<Value>::is_integer
                               ? 1
                               : std::numeric_limits<Value>::denorm_min();
template <class Value>
constexpr wchar_t const* kTimeName =
    std::numeric_limits<Value>::is_integer ? L"HLAinteger64Time" : L"HLAfloat64Time";

// The class of times, or of intervals, with that type of value.
template <class Value, class Base>
using StandardClass = std::conditional_t<
    std::is_same_v<Base, LogicalTime>,
    std::conditional_t<std::is_integral_v<Value>, HLAinteger64Time, HLAfloat64Time>,
    std::conditional_t<std::is_integral_v<Value>, HLAinteger64Interval, HLAfloat64Interval>>;

TimeKind KindNamed(std::wstring const& name);
// Returns null for an unknown name.
std::unique_ptr<LogicalTimeFactory> FactoryNamed(std::wstring const& name);

constexpr wchar_t const* kCertiTimeName = EDITION == 2000 ? L"certiFedTime1516" : kTimeName<double>;
#if EDITION == 2000
bool IsCertiTimeName(std::wstring const& name);
#endif

// Each throws the standard's exception if the time or the interval is of another type. In
// 1516-2000 it does so only if the value cannot be converted exactly.
template <class Value>
Value ValueOf(LogicalTime const& time);
template <class Value>
Value ValueOf(LogicalTimeInterval const& interval);

Integer64 Sum(Integer64 left, Integer64 right);
double Sum(double left, double right);
Integer64 Difference(Integer64 left, Integer64 right);
double Difference(double left, double right);

std::wstring TimeText(Integer64 value);
std::wstring TimeText(double value);

VariableLengthData EncodeTime(std::uint64_t bits);
// Throws CouldNotDecode.
std::uint64_t DecodeTime(Bytes bytes);

// The bits that go to the RTI, which could not tell the two types apart by those alone.
std::uint64_t BitsFor(TimeKind kind, LogicalTime const& time);
std::uint64_t BitsFor(TimeKind kind, LogicalTimeInterval const& interval);

// Sets a program's time or interval to one from the RTI.
template <class Base>
void Assign(Base& time, TimeKind kind, Field const& result);

// Whether the program has made one of CERTI's times or intervals.
extern std::atomic<bool> uses_certi_time;

// A time from the RTI, in the class that the program expects.
class GivenTime {
 public:
  GivenTime(TimeKind kind, Field const& time);
  GivenTime(GivenTime const&) = delete;
  ~GivenTime() { time_->~LogicalTime(); }

  LogicalTime const& get() const { return *time_; }

 private:
  void Make(TimeKind kind, std::uint64_t bits);

  alignas(double) char room_[40];
  LogicalTime* time_;
};

}  // namespace rti_detail
