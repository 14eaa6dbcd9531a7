// Writes the arguments of services, and reads their results.

#pragma once

#include "../common/session.h"
#include "collections.h"

namespace rti13_detail {

// A time that is refused as a lookahead.
struct Interval {
  RTI::FedTime const& time;
};

// An array that a program passes with its length.
template <class Item>
struct Row {
  Item const* items;
  ULong count;
};

void Write(Writer& writer, ULong number);
void Write(Writer& writer, RTI::Long number);
void Write(Writer& writer, RTI::Boolean truth);
void Write(Writer& writer, RTI::ResignAction action);
void Write(Writer& writer, char const* text);
void Write(Writer& writer, RTI::FedTime const& time);
void Write(Writer& writer, Interval interval);
void Write(Writer& writer, RTI::EventRetractionHandle handle);
void Write(Writer& writer, RTI::AttributeHandleSet const& handles);
void Write(Writer& writer, RTI::FederateHandleSet const& handles);
void Write(Writer& writer, RTI::AttributeHandleValuePairSet const& values);
void Write(Writer& writer, RTI::ParameterHandleValuePairSet const& values);
// Writes the token.
void Write(Writer& writer, RTI::Region const& region);
void Write(Writer& writer, Shape const& shape);
void Write(Writer& writer, Row<ULong> attributes);
void Write(Writer& writer, Row<RTI::Region*> regions);

template <class Value>
void WriteAs(Writer& writer, void const* value) {
  Write(writer, *static_cast<Value const*>(value));
}

template <class Value>
[[gnu::always_inline]] inline Argument Pass(Value const& value) {
  return {&value, WriteAs<Value>};
}

uint32_t ReadNumber(Reader result);
RTI::Boolean ReadBoolean(Reader result);
char* ReadName(Reader result);
RTI::AttributeHandleSet* ReadAttributes(Reader result);
RTI::Region* ReadRegion(Reader result);
RTI::EventRetractionHandle ReadRetraction(Reader& reader);
RTI::EventRetractionHandle ReadRetraction(Reader&& result);
void ReadTime(Reader result, RTI::FedTime& time);

}  // namespace rti13_detail
