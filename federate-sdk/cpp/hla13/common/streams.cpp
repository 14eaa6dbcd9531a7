#include "streams.h"

#include <ostream>

namespace rti13_detail {

std::ostream& Print(std::ostream& stream, char const* text) { return stream << (text ? text : ""); }
std::ostream& Print(std::ostream& stream, double number) { return stream << number; }

}  // namespace rti13_detail
