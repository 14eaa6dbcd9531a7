// Writes to a program's stream, for units that do not parse <ostream>.

#pragma once

#include <iosfwd>

namespace rti13_detail {

std::ostream& Print(std::ostream& stream, char const* text);
std::ostream& Print(std::ostream& stream, double number);

}  // namespace rti13_detail
