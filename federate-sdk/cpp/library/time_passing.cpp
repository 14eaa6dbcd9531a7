// Times as they pass between a program and the RTI. Each edition says how it unwraps a program's.

#include <new>

#if EDITION == 2000
#include "original_time.cpp"
#else
#include "standard_time.cpp"
#endif

namespace rti_detail {
namespace {

template <class Failure, class Base>
std::uint64_t Bits(TimeKind kind, Base const& given) {
  switch (kind) {
    case TimeKind::kInteger:
      return Unwrap<Integer64, Failure>(given);
    case TimeKind::kFloat:
      // Some vendors' final time is infinity.
      return BitCast<std::uint64_t>(
          std::min(Unwrap<double, Failure>(given), std::numeric_limits<double>::max()));
    default:
      // The call fails, since the federate has not joined.
      return 0;
  }
}

}  // namespace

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

std::uint64_t BitsFor(TimeKind kind, LogicalTime const& time) {
  return Bits<InvalidLogicalTime>(kind, time);
}

std::uint64_t BitsFor(TimeKind kind, LogicalTimeInterval const& interval) {
  return Bits<InvalidLookahead>(kind, interval);
}

template void Assign(LogicalTime&, TimeKind, Field const&);
template void Assign(LogicalTimeInterval&, TimeKind, Field const&);

void GivenTime::Make(TimeKind kind, std::uint64_t bits) {
  if (kind == TimeKind::kInteger) {
    time_ = new (room_) HLAinteger64Time(bits);
    return;
  }
#if EDITION <= 2010
  static_assert(sizeof room_ >= sizeof(RTI1516fedTime));
  if (uses_certi_time.load(std::memory_order_relaxed)) {
    time_ = new (room_) RTI1516fedTime(BitCast<double>(bits));
    return;
  }
#endif
  time_ = new (room_) HLAfloat64Time(BitCast<double>(bits));
}

std::unique_ptr<LogicalTimeFactory> FactoryNamed(std::wstring const& name) {
  switch (KindNamed(name)) {
    case TimeKind::kInteger:
      return std::make_unique<HLAinteger64TimeFactory>();
    case TimeKind::kFloat:
      return std::make_unique<HLAfloat64TimeFactory>();
    default:
      return nullptr;
  }
}

}  // namespace rti_detail
