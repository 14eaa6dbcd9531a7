// Before HLA 4 there is an enumeration of transportation types, where the protocol has handles.

#pragma once

#if EDITION <= 2010

#include <mutex>

#include "arguments.h"

namespace rti_detail {

class Session;

// What another vendor's RTI has said about its handles.
struct TransportationTypes {
  std::mutex mutex;
  std::vector<std::pair<std::string, TransportationType>> known;
};

RawHandle HandleOf(Session& session, TransportationType type);
TransportationType TypeOf(Session& session, Field const& handle);

}  // namespace rti_detail

#endif
