// Which time class a program of IEEE 1516-2000 expects in its callbacks, where it casts to that.
// The federation's type does not tell, since a federate of another edition may have chosen it.

#pragma once

#include "logical_time.h"

namespace rti_detail {

// The kind of the only class that the process names. Unknown if it names both kinds, or none.
extern std::atomic<TimeKind> imported_time;

// Sets that from the symbols of all that is loaded.
void FindImportedTime();

}  // namespace rti_detail
