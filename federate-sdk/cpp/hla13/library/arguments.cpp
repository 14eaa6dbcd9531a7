#include "arguments.h"

#include "../common/failure.h"
#include "fed_time.h"

namespace rti13_detail {
namespace {

// These go through the interfaces, which a program may implement itself.

template <class Set>
void WriteHandles(Writer& writer, Set const& handles) {
  ULong const count = handles.size();
  writer.Word(count);
  for (ULong at = 0; at < count; at++) writer.Word(handles.getHandle(at));
}

template <class Set>
void WriteValues(Writer& writer, Set const& values) {
  ULong const count = values.size();
  writer.Word(count);
  for (ULong at = 0, length; at < count; at++) {
    writer.Word(values.getHandle(at));
    char const* bytes = values.getValuePointer(at, length);
    writer.Blob(bytes, length);
  }
}

}  // namespace

void Write(Writer& writer, ULong number) { writer.Word(number); }
void Write(Writer& writer, RTI::Long number) { writer.Word(number); }
void Write(Writer& writer, RTI::Boolean truth) { writer.Word(truth != RTI::RTI_FALSE); }
void Write(Writer& writer, RTI::ResignAction action) { writer.Word(action); }
void Write(Writer& writer, char const* text) { writer.Text(text); }

void Write(Writer& writer, RTI::FedTime const& time) { writer.Double(ToCore(ValueOf(time))); }

void Write(Writer& writer, Interval interval) {
  writer.Double(ToCore(ValueOf(interval.time, "InvalidLookahead")));
}

void Write(Writer& writer, RTI::EventRetractionHandle handle) {
  writer.Word(handle.theSerialNumber);
  writer.Word(handle.sendingFederate);
}

void Write(Writer& writer, RTI::AttributeHandleSet const& handles) {
  WriteHandles(writer, handles);
}

void Write(Writer& writer, RTI::FederateHandleSet const& handles) {
#ifdef DRC_PORTICO_LAYOUT
  auto ours = dynamic_cast<FederateHandles const*>(&handles);
  if (ours && ours->was_emptied && !ours->was_added_to) {
    ThrowNamed("RTIinternalError",
               "the program seems not to have Portico's FederateHandleSet, though its RTI has the "
               "name of Portico's; set DRC_RTI_LIBRARY=librti13_wide.so");
  }
#endif
  WriteHandles(writer, handles);
}

void Write(Writer& writer, RTI::AttributeHandleValuePairSet const& values) {
  WriteValues(writer, values);
}

void Write(Writer& writer, RTI::ParameterHandleValuePairSet const& values) {
  WriteValues(writer, values);
}

void Write(Writer& writer, RTI::Region const& region) { writer.Word(ShapeOf(&region).token); }
void Write(Writer& writer, Shape const& shape) { shape.Write(writer); }

void Write(Writer& writer, Row<ULong> attributes) {
  if (attributes.count > 0 && !attributes.items) {
    ThrowNamed("AttributeNotDefined", "the array of attributes is null");
  }
  writer.Word(attributes.count);
  for (ULong at = 0; at < attributes.count; at++) writer.Word(attributes.items[at]);
}

void Write(Writer& writer, Row<RTI::Region*> regions) {
  writer.Word(regions.count);
  for (ULong at = 0; at < regions.count; at++) {
    writer.Word(ShapeOf(regions.items ? regions.items[at] : nullptr).token);
  }
}

uint32_t ReadNumber(Reader result) { return result.Word(); }
RTI::Boolean ReadBoolean(Reader result) { return ToBoolean(result.Word()); }
RTI::Region* ReadRegion(Reader result) { return new ShapedRegion(result); }

char* ReadName(Reader result) {
  char const* name = result.Text();
  return strcpy(new char[strlen(name) + 1], name);
}

RTI::AttributeHandleSet* ReadAttributes(Reader result) {
  auto attributes = new AttributeHandles;
  attributes->list.Read(result);
  return attributes;
}

RTI::EventRetractionHandle ReadRetraction(Reader& reader) { return {reader.Word(), reader.Word()}; }
RTI::EventRetractionHandle ReadRetraction(Reader&& result) { return ReadRetraction(result); }

void ReadTime(Reader result, RTI::FedTime& time) {
  // A query cannot throw InvalidFederationTime.
  ValueOf(time, "RTIinternalError");
  static_cast<RTIfedTime&>(time).RTIfedTime::operator=(FromCore(result.Double()));
}

}  // namespace rti13_detail
