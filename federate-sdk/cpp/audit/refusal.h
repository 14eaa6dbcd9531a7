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

[[noreturn]] inline void RefuseEdition(Object object, Text library) {
  Text edition = EditionOf(library) == Edition::kHla13 ? "HLA 1.3" : "IEEE 1516-2000";
  Refuse(Blame(object) << " needs `" << library << "`, a library of " << edition
                       << ", and drc has libraries only for IEEE 1516-2010 and HLA 4");
}

}  // namespace audit
