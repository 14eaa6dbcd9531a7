// Stops a program that our libraries cannot serve, and says why.

#pragma once

#include "names.h"
#include "object.h"
#include "system.h"

namespace audit {

// Begins the message, with the program or the library as its subject.
inline Line& Blame(Object object) {
  static Line message;
  message << "drc: error: ";
  return object.is_program() ? message << "the program" : message << '`' << object.path() << '`';
}

[[noreturn]] inline void Refuse(Line& message) {
  constexpr int kStandardError = 2, kStatus = 70;
  message << "\nhelp: `--adapter none` leaves the program its own library, and `--adapter PATH` "
             "gives it another\n";
  SystemCall(SYS_write, kStandardError, Address(message.text), message.size);
  SystemCall(SYS_exit_group, kStatus);
  __builtin_unreachable();
}

// Adds the namespaces, the classes and the function that a mangled name starts with.
inline void AddReadableName(Line& message, Text symbol) {
  Text rest = OuterScope(symbol);
  if (!IsDigit(*rest)) return;
  for (Text separator = " (of `"; IsDigit(*rest); separator = "::") {
    unsigned long length = ReadDecimal(rest);
    message << separator;
    for (; length > 0 && *rest; length--) message << *rest++;
  }
  message << "`)";
}

[[noreturn]] inline void RefuseSymbol(Object object, Text symbol) {
  Line& message = Blame(object) << " needs the symbol `" << symbol << '`';
  AddReadableName(message, symbol);
  Refuse(message << ", which drc's library lacks: it has the standard's API and time types only");
}

// Refuses a program that could have been built for either of two libraries.
[[noreturn]] inline void RefuseOpen(Object object, Build const& chosen, Traits pair) {
  Traits const first = pair & -pair, shared = chosen.traits & ~pair;
  Line& message = Blame(object) << " does not show whether it was built " << Describe(first)
                                << " or " << Describe(pair - first)
                                << "\nhelp: set DRC_RTI_LIBRARY to ";
  auto name_for = [&](Traits trait) {
    Build const* build = FindBuild([&](Build const& it) { return it.traits == (shared | trait); });
    return build ? build->library : nullptr;
  };
  message << name_for(first) << " for the first";
  if (Text second = name_for(pair - first)) message << ", or to " << second << " for the second";
  Refuse(message);
}

}  // namespace audit
