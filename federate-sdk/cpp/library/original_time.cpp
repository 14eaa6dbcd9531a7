// Times as they pass between a program of IEEE 1516-2000 and the RTI. The program's class may be of
// another kind than the federation's type. Whole values then convert, and nothing is rounded.

#include <optional>

#include "errors.h"
#include "imported_time.h"
#include "text.h"
#include "vendor.h"

namespace rti_detail {
namespace {

constexpr double kFinalInRti = std::numeric_limits<double>::max();
constexpr double kBeyondIntegers = 0x1p63;

// A value with its kind. A final one is in the form of the program's classes.
struct Tagged {
  TimeKind kind;
  std::uint64_t bits;

  Integer64 integer() const { return bits; }
  double real() const { return BitCast<double>(bits); }

  std::wstring Text() const {
    return kind == TimeKind::kInteger ? TimeText(integer()) : TimeText(real());
  }

  // The bits of the same value in a kind, if that has it.
  std::optional<std::uint64_t> As(TimeKind other) const {
    if (other == kind) return bits;
    if (kind == TimeKind::kInteger) {
      if (integer() == kFinal<Integer64>) return BitCast<std::uint64_t>(kFinal<double>);
      double const near = integer();
      if (near >= kBeyondIntegers || static_cast<Integer64>(near) != integer()) return {};
      return BitCast<std::uint64_t>(near);
    }
    if (real() >= kFinalInRti) return kFinal<Integer64>;
    if (!(real() >= -kBeyondIntegers && real() < kBeyondIntegers)) return {};
    Integer64 const whole = real();
    if (whole != real()) return {};
    return whole;
  }

  [[gnu::cold]] std::wstring Refusal(TimeKind other) const {
    return Format(
        "%ls has no exact equal in %ls; let all federates use one kind of time, or only "
        "whole values",
        Text().c_str(), other == TimeKind::kInteger ? kTimeName<Integer64> : kTimeName<double>);
  }

  template <class Failure>
  std::uint64_t Require(TimeKind other) const {
    if (auto converted = As(other)) return *converted;
    throw Failure{Refusal(other)};
  }
};

template <class Failure, class Base>
Tagged FromProgram(Base const& given) {
  if (auto real = dynamic_cast<StandardClass<double, Base> const*>(&given)) {
    return {TimeKind::kFloat, BitCast<std::uint64_t>(static_cast<double>(*real))};
  }
  if (auto integer = dynamic_cast<StandardClass<Integer64, Base> const*>(&given)) {
    return {TimeKind::kInteger, BitCast<std::uint64_t>(static_cast<Integer64>(*integer))};
  }
  Throw<Failure>(
      "the time is of the program's own class (%s), and drc's library can read only "
      "HLAfloat64Time, HLAinteger64Time and RTI1516fedTime; use one of those, or leave the program "
      "its own library with `--adapter none`",
      typeid(given).name());
}

Tagged FromRti(TimeKind kind, Field const& time) {
  std::uint64_t const bits = DecodeTime(time[1].bytes);
  if (kind == TimeKind::kInteger) return {kind, bits};
  bool const is_final = BitCast<double>(bits) >= kFinalInRti;
  return {TimeKind::kFloat, is_final ? BitCast<std::uint64_t>(kFinal<double>) : bits};
}

template <class Value, class Failure, class Base>
Value Unwrap(Base const& given) {
  TimeKind const kind = std::is_integral_v<Value> ? TimeKind::kInteger : TimeKind::kFloat;
  return BitCast<Value>(FromProgram<Failure>(given).template Require<Failure>(kind));
}

}  // namespace

bool IsCertiTimeName(std::wstring const& name) {
  // CERTI ignores the name, so its programs give any.
  return kIsCerti ? name != kTimeName<Integer64> : name == kCertiTimeName || name == L"CERTI";
}

template <class Base>
void Assign(Base& time, TimeKind kind, Field const& result) {
  // A query can throw nothing else.
  TimeKind const own = FromProgram<RTIinternalError>(time).kind;
  time.decode(EncodeTime(FromRti(kind, result).Require<RTIinternalError>(own)));
}

GivenTime::GivenTime(TimeKind kind, Field const& time) {
  Tagged const value = FromRti(kind, time);
  TimeKind own = imported_time.load(std::memory_order_relaxed);
  if (own == TimeKind::kUnknown) own = value.kind;
  Make(own, value.Require<Undeliverable>(own));
}

}  // namespace rti_detail

std::unique_ptr<rti1516::LogicalTimeFactory>
rti1516::LogicalTimeFactoryFactory::makeLogicalTimeFactory(std::wstring const& name) {
  if (rti_detail::IsCertiTimeName(name)) return std::make_unique<RTI1516fedTimeFactory>();
  return rti_detail::FactoryNamed(name);
}
