// Turns a CallbackRequest into a call of the program's federate ambassador.

#pragma once

#include "results.h"
#include "session.h"

namespace rti_detail {

// A map of values that keeps its nodes and their room, so that a callback allocates nothing.
template <class Handle>
class ReusedValues {
 public:
  using Map = std::map<Handle, VariableLengthData>;

  // The values are copied, since programs cast them and a message does not align them.
  Map const& Fill(Field const& entries) {
    while (!map_.empty()) spare_.push_back(map_.extract(std::prev(map_.end())));
    ForEach(entries, [&](Field const& entry) {
      Bytes value = entry[2].bytes;
      Add(Read<Handle>(entry[1])).setData(value.data, value.size);
    });
    return map_;
  }

 private:
  VariableLengthData& Add(Handle const& handle) {
    if (spare_.empty()) return map_[handle];
    typename Map::node_type node = std::move(spare_.back());
    spare_.pop_back();
    node.key() = handle;
    return map_.insert(map_.end(), std::move(node))->second;
  }

  Map map_;
  std::vector<typename Map::node_type> spare_;
};

// One thread uses a dispatcher at a time.
class Dispatcher {
 public:
  explicit Dispatcher(Session& session) : session_(session) {}

  // In 1516-2000 there is no federate before the join.
  void Dispatch(FederateAmbassador* federate, Bytes request);

 private:
  // The callbacks whose arguments are the fields of their messages. This one is generated.
  void DispatchPlain(FederateAmbassador& federate, int number, Field const& message,
                     Fields const& fields);

#if EDITION <= 2010
  // The callbacks that 1516-2010 and 1516-2000 shape otherwise. Returns false for any other.
  bool DispatchEvolved(FederateAmbassador& federate, int number, Fields const& fields);
#endif

  VariableLengthData const& Tag(Field const& tag) {
    tag_.setData(tag.bytes.data, tag.bytes.size);
    return tag_;
  }

  Session& session_;
  ReusedValues<AttributeHandle> attributes_;
  ReusedValues<ParameterHandle> parameters_;
  VariableLengthData tag_;
};

}  // namespace rti_detail
