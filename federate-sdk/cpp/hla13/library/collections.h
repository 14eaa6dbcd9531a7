// The classes behind the API's sets and regions.

#pragma once

#include "../common/lists.h"
#include "../common/shape.h"
#include "api.h"

namespace rti13_detail {

using ULong = RTI::ULong;

template <class Interface>
class Handles : public Interface {
 public:
  ULong size() const override { return list.size(); }
  ULong getHandle(ULong index) const override { return list.At(index); }
  void add(ULong handle) override { list.Add(handle); }
  void empty() override { list.Clear(); }
  RTI::Boolean isMember(ULong handle) const override { return ToBoolean(list.Has(handle)); }

  HandleList list;
};

struct AttributeHandles final : Handles<RTI::AttributeHandleSet> {
  void remove(ULong handle) override { list.Remove(handle, "AttributeNotDefined"); }
  RTI::Boolean isEmpty() const override { return ToBoolean(list.size() == 0); }
};

struct FederateHandles final : Handles<RTI::FederateHandleSet> {
  void remove(ULong handle) override { list.Remove(handle, "ArrayIndexOutOfBounds"); }

#ifdef DRC_PORTICO_LAYOUT
  // Only a library's name chose this layout. In the usual one, `add` has the slot of this `empty`.
  void add(ULong handle) override { list.Add(handle), was_added_to = true; }
  void empty() override { list.Clear(), was_emptied = true; }

  bool was_added_to = false;
  bool was_emptied = false;
#endif
};

enum Ordering { kReceive = 1, kTimestamp };

// How the values of a callback came. A set that the program has made has zeros here.
struct Delivery {
  uint32_t transportation = 0;
  uint32_t ordering = 0;
};

template <class Interface>
class Values : public Interface {
 public:
  ULong size() const override { return list.size(); }
  ULong getHandle(ULong index) const override { return list.At(index).handle; }
  ULong getValueLength(ULong index) const override { return list.At(index).size; }

  void getValue(ULong index, char* buffer, ULong& length) const override {
    char const* bytes = Values::getValuePointer(index, length);
    if (length > 0) memcpy(buffer, bytes, length);
  }

  char* getValuePointer(ULong index, ULong& length) const override {
    Value const& value = list.At(index);
    length = value.size;
    return value.bytes;
  }

  void add(ULong handle, char const* bytes, ULong length) override {
    list.Put(handle, bytes, length);
  }

  void moveFrom(Interface const& other, ULong& index) override {
    ULong length;
    char const* bytes = other.getValuePointer(index, length);
    list.Put(other.getHandle(index), bytes, length);
  }

  void remove(ULong handle) override { list.Remove(handle); }
  void empty() override { list.Clear(); }

  ULong start() const override { return 0; }
  ULong valid(ULong index) const override { return index < list.size(); }
  ULong next(ULong index) const override { return index + 1; }

  ValueList list;
  Delivery delivery;
};

// Throws InvalidHandleValuePairSetContext for a set that is no callback's.
Delivery Checked(Delivery delivery);

// The region of a callback's values is always null, since HLA 1.3 has no handle for another's.
struct AttributeValues final : Values<RTI::AttributeHandleValuePairSet> {
  ULong getTransportType(ULong index) const override { return DeliveryAt(index).transportation; }
  ULong getOrderType(ULong index) const override { return DeliveryAt(index).ordering; }
  RTI::Region* getRegion(ULong index) const override { return DeliveryAt(index), nullptr; }

  Delivery DeliveryAt(ULong index) const { return list.At(index), Checked(delivery); }
};

struct ParameterValues final : Values<RTI::ParameterHandleValuePairSet> {
  ULong getTransportType() const override { return Checked(delivery).transportation; }
  ULong getOrderType() const override { return Checked(delivery).ordering; }
  RTI::Region* getRegion() const override { return Checked(delivery), nullptr; }
};

struct ShapedRegion final : RTI::Region {
  explicit ShapedRegion(Reader reader) : shape(reader) {}

  ULong getRangeLowerBound(ULong extent, ULong dimension) const override {
    return shape.At(extent, dimension, kLower).wanted;
  }
  ULong getRangeUpperBound(ULong extent, ULong dimension) const override {
    return shape.At(extent, dimension, kUpper).wanted;
  }
  void setRangeLowerBound(ULong extent, ULong dimension, ULong bound) override {
    shape.At(extent, dimension, kLower).wanted = bound;
  }
  void setRangeUpperBound(ULong extent, ULong dimension, ULong bound) override {
    shape.At(extent, dimension, kUpper).wanted = bound;
  }
  ULong getRangeLowerBoundNotificationLimit(ULong extent, ULong dimension) const override {
    return shape.At(extent, dimension, kLower).notified;
  }
  ULong getRangeUpperBoundNotificationLimit(ULong extent, ULong dimension) const override {
    return shape.At(extent, dimension, kUpper).notified;
  }
  RTI::SpaceHandle getSpaceHandle() const override { return shape.space; }
  ULong getNumberOfExtents() const override { return shape.extent_count; }

  Shape shape;
};

// Throws RegionNotKnown for null, and for a region of the program's own class.
Shape& ShapeOf(RTI::Region const* region);

}  // namespace rti13_detail
