// Turns a callback's row of words into a call of the program's federate ambassador.

#pragma once

#include "arguments.h"

namespace rti13_detail {

// Its sets keep their room from one callback of a tick to the next.
class Dispatcher {
 public:
  // This is generated.
  void Dispatch(RTI::FederateAmbassador& ambassador, uint32_t number, Reader& reader);

 private:
  template <class Set>
  static Set& Fill(Set& set, Reader& reader) {
    set.list.Read(reader);
    return set;
  }

  AttributeHandles attributes_;
  AttributeValues attribute_values_;
  ParameterValues parameter_values_;
};

}  // namespace rti13_detail
