// Whether this library of IEEE 1516-2000 is the one for CERTI's programs. Nothing else tells the
// two apart, so they share their other units.

#pragma once

namespace rti_detail {

extern bool const kIsCerti;

}  // namespace rti_detail
