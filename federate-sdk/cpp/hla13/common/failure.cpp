#include "failure.h"

#include <stdarg.h>
#include <stdio.h>

namespace rti13_detail {

void Fail(char const* name, char const* format, ...) {
  char reason[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(reason, sizeof reason, format, arguments);
  va_end(arguments);
  ThrowNamed(name, reason);
}

}  // namespace rti13_detail
