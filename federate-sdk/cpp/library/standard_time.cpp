// Times as they pass between a program and the RTI, where the standard has the time types. A
// program must use its federation's.

#include "errors.h"
#include "logical_time.h"
#include "text.h"

namespace rti_detail {
namespace {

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

}  // namespace

GivenTime::GivenTime(TimeKind kind, Field const& time) { Make(kind, DecodeTime(time[1].bytes)); }

template <class Base>
void Assign(Base& time, TimeKind kind, Field const& result) {
  VariableLengthData encoded = EncodeTime(DecodeTime(result[1].bytes));
  // This throws if the program's is of another type than the federation's.
  BitsFor(kind, time);
  time.decode(encoded);
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

std::unique_ptr<LogicalTimeFactory> HLAlogicalTimeFactoryFactory::makeLogicalTimeFactory(
    std::wstring const& name) {
  return rti_detail::FactoryNamed(name);
}

std::unique_ptr<LogicalTimeFactory> LogicalTimeFactoryFactory::makeLogicalTimeFactory(
    std::wstring const& name) {
  return HLAlogicalTimeFactoryFactory::makeLogicalTimeFactory(name);
}

}  // namespace RTI_NAMESPACE
