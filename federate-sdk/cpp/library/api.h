// The edition that is being built, and the few ways in which the editions' declarations differ.

#pragma once

#include <RTI/RTI1516.h>

#include <cstddef>
#include <cstdint>
#include <string>

static_assert(sizeof(void*) == 8, "handles and times are kept in the place of a pointer");

namespace rti_detail {

using namespace RTI_NAMESPACE;

#if EDITION == 2000
using ServiceGroup = ServiceGroupIndicator;
#endif

#if EDITION <= 2010
template <class Handle>
using Passed = Handle;
template <class Element>
using Fluent = void;
#else
template <class Handle>
using Passed = Handle const&;
template <class Element>
using Fluent = Element&;
#endif

// What a method that changes an element returns.
template <class Element>
Fluent<Element> Self(Element* element) {
  return static_cast<Fluent<Element>>(*element);
}

}  // namespace rti_detail
