// The warning about an exception of the standard that a callback of an older edition has thrown.

#pragma once

#include <stdio.h>

namespace rti_detail {

// A federate may throw at every reflection, so only the first few are shown.
inline void WarnOfCallback(char const* name, char const* reason) {
  constexpr unsigned long kMostShown = 10;
  static unsigned long seen = 0;
  unsigned long count = __atomic_add_fetch(&seen, 1, __ATOMIC_RELAXED);
  if (count > kMostShown) return;
  fprintf(stderr, "drc: warning: a callback threw %s%s%s, and the next one runs%s\n", name,
          *reason ? ": " : "", reason, count == kMostShown ? "; no more such are shown" : "");
}

}  // namespace rti_detail
