// Reads the results of services and the arguments of callbacks.

#pragma once

#include "handle.h"
#include "text.h"
#include "wire.h"

namespace rti_detail {

// Names a type, to choose the overload that reads it.
template <class Value>
struct As {};

inline bool Get(As<bool>, Field const& field) { return field.number != 0; }
inline unsigned long Get(As<unsigned long>, Field const& field) { return field.number; }
inline double Get(As<double>, Field const& field) { return BitCast<double>(field.number); }
inline std::wstring Get(As<std::wstring>, Field const& field) { return FromUtf8(field.bytes); }

inline OrderType Get(As<OrderType>, Field const& field) {
  return field.number == 0 ? RECEIVE : TIMESTAMP;
}

template <class Enumeration, std::enable_if_t<std::is_enum_v<Enumeration>, int> = 0>
Enumeration Get(As<Enumeration>, Field const& field) {
  return static_cast<Enumeration>(field.number);
}

template <class Handle, class = IfHandle<Handle>>
Handle Get(As<Handle>, Field const& field) {
  return HandleAccess::Make<Handle>(field[1].bytes);
}

RangeBounds Get(As<RangeBounds>, Field const& field);
FederateHandleSaveStatusPair Get(As<FederateHandleSaveStatusPair>, Field const& field);
#if EDITION == 2000
FederateHandleRestoreStatusPair Get(As<FederateHandleRestoreStatusPair>, Field const& field);
SaveFailureReason Get(As<SaveFailureReason>, Field const& field);
RestoreFailureReason Get(As<RestoreFailureReason>, Field const& field);
#else
FederateRestoreStatus Get(As<FederateRestoreStatus>, Field const& field);
FederationExecutionInformation Get(As<FederationExecutionInformation>, Field const& field);
#endif
#if EDITION == 2025
FederationExecutionMemberInformation Get(As<FederationExecutionMemberInformation>,
                                         Field const& field);
ConfigurationResult Get(As<ConfigurationResult>, Field const& field);
#endif

template <class Item>
std::set<Item> Get(As<std::set<Item>>, Field const& list) {
  std::set<Item> items;
  ForEach(list, [&](Field const& item) { items.insert(Get(As<Item>(), item)); });
  return items;
}

template <class Item>
std::vector<Item> Get(As<std::vector<Item>>, Field const& list) {
  std::vector<Item> items;
  ForEach(list, [&](Field const& item) { items.push_back(Get(As<Item>(), item)); });
  return items;
}

template <class Value>
Value Read(Field const& field) {
  return Get(As<Value>(), field);
}

// The result of a send with a time. The handle is not valid if the message cannot be retracted.
MessageRetractionHandle ReadRetraction(Field const& result);

// An optional argument of a callback. The value is a temporary that lasts through the call.
template <class Value>
Value const* OrNull(Field const& field, Value const& value) {
  return field.is_present() ? &value : nullptr;
}

}  // namespace rti_detail
