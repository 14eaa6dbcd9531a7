// CERTI's header calls this as it makes any exception. It is the only function of HLA 1.3 with a
// std::string, so this unit is built for both layouts of that.

#include <string>

#include "api.h"

std::string const RTI::Exception::displayMe() const {
  return std::string(_name ? _name : "") + ": " + (_reason ? _reason : "");
}
