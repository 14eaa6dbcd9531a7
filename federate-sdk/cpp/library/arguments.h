// Writes the arguments of a service as the fields of its request.

#pragma once

#include <initializer_list>

#include "handle.h"
#include "logical_time.h"
#include "wire.h"

namespace rti_detail {

struct Request : Writer {
  explicit Request(TimeKind kind) : time_kind(kind) {}

  TimeKind const time_kind;
};

// The designator of a FOM module, which the core reads.
struct Module {
  std::wstring const& designator;
};

// A handle of a kind that this edition has no class for.
struct RawHandle {
  VariableLengthData bytes;
};

void PutWord(Request& request, int tag, Word word);

void Put(Request& request, int tag, bool value);
void Put(Request& request, int tag, OrderType value);
void Put(Request& request, int tag, ResignAction value);
void Put(Request& request, int tag, ServiceGroup value);
void Put(Request& request, int tag, std::wstring const& value);
void Put(Request& request, int tag, std::set<std::wstring> const& names);
void Put(Request& request, int tag, Module const& module);
void Put(Request& request, int tag, std::vector<std::wstring> const& modules);
void Put(Request& request, int tag, VariableLengthData const& value);
void Put(Request& request, int tag, RawHandle const& handle);
void Put(Request& request, int tag, LogicalTime const& time);
void Put(Request& request, int tag, LogicalTimeInterval const& interval);
void Put(Request& request, int tag, RangeBounds const& bounds);
void Put(Request& request, int tag, AttributeHandleValueMap const& values);
void Put(Request& request, int tag, ParameterHandleValueMap const& values);
void Put(Request& request, int tag, AttributeHandleSetRegionHandleSetPairVector const& pairs);
#if EDITION == 2025
void Put(Request& request, int tag, RtiConfiguration const& configuration);
void Put(Request& request, int tag, Credentials const& credentials);
#endif

template <class Handle, class = IfHandle<Handle>>
void Put(Request& request, int tag, Handle const& handle) {
  PutWord(request, tag, HandleAccess::Of(handle));
}

template <class Handle, class = IfHandle<Handle>>
void Put(Request& request, int tag, std::set<Handle> const& handles) {
  std::size_t mark = request.size();
  for (auto at = handles.rbegin(); at != handles.rend(); ++at) Put(request, 1, *at);
  request.Enclose(tag, mark);
}

// Refers to an argument of any type, so that one function can make every call.
class Argument {
 public:
  template <class Value>
  Argument(Value const& value) : value_(&value), put_(PutAs<Value>) {}

  void PutIn(Request& request, int tag) const { put_(request, tag, value_); }

 private:
  template <class Value>
  static void PutAs(Request& request, int tag, void const* value) {
    Put(request, tag, *static_cast<Value const*>(value));
  }

  void const* value_;
  void (*put_)(Request&, int, void const*);
};

// Fields 1, 2 and so on of a message.
using Arguments = std::initializer_list<Argument>;

void PutMessage(Request& request, int tag, Arguments fields);

}  // namespace rti_detail
