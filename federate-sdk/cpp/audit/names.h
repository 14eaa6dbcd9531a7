// What the names of libraries and symbols say about them.

#pragma once

#include "builds.h"

namespace audit {

// Vendors add the word size, the compiler and a debug mark to a name, and a version after it. Any
// other addition is taken for a library of the program's own.
inline bool IsVendorSuffix(Text rest) {
  while (!Skip(rest, ".so")) {
    if (IsDigit(*rest) || *rest == '_' || *rest == '-' || *rest == '.' || *rest == 'd') {
      rest++;
    } else if (!Skip(rest, "gcc") && !Skip(rest, "clang") && !Skip(rest, "oldabi")) {
      return false;
    }
  }
  return !*rest || *rest == '.';
}

// The edition of a vendor's RTI library, or of its twin that holds the time types.
inline Edition EditionOf(Text path) {
  Text rest = FileName(path);
  if (!Skip(rest, "lib")) return Edition::kNone;
  if (Build const* ours = BuildNamed(path)) return ours->edition;
  bool is_rti = Skip(rest, "rti") || Skip(rest, "RTI");
  if (!is_rti && !Skip(rest, "fedtime") && !Skip(rest, "FedTime")) return Edition::kNone;
  Edition edition = Skip(rest, "1516e")                                ? Edition::k2010
                    : Skip(rest, "1516_2025")                          ? Edition::k2025
                    : Skip(rest, "1516")                               ? Edition::k2000
                    : Skip(rest, "-NG") || Skip(rest, "13") || !is_rti ? Edition::kHla13
                                                                       : Edition::kNone;
  return IsVendorSuffix(rest) ? edition : Edition::kNone;
}

// What the name of an RTI library says about its headers. Other vendors use the names that say
// nothing, and no name says which strings a program has.
inline Traits TraitsOfName(Text path) {
  if (Build const* ours = BuildNamed(path)) return ours->traits & ~kStrings;
  Text const name = FileName(path);
  // Only CERTI and OpenRTI give their libraries a version.
  bool const has_version = Contains(name, ".so.1");
  switch (EditionOf(name)) {
    case Edition::kHla13:
      if (!StartsWith(name, "libRTI-NG") && !StartsWith(name, "libFedTime")) return kDlcScope;
      return has_version ? kUsualSet : Contains(name, "_64") ? kPorticoSet : Traits{0};
    case Edition::k2000:
      if (!has_version) return 0;
      return StartsWith(name, "libRTI") || StartsWith(name, "libFedTime") ? kCertiTime
                                                                          : kOpenRtiTime;
    default:
      return 0;
  }
}

// What the mangled names of the API of an edition of IEEE 1516 have in them.
inline Text ScopeOf(Edition edition) {
  return edition == Edition::k2000   ? "7rti1516"
         : edition == Edition::k2010 ? "8rti1516e"
                                     : "12rti1516_2025";
}

// Returns the outermost namespace or class of a mangled name, with the rest of the name.
inline Text OuterScope(Text symbol) {
  if (!Skip(symbol, "_Z")) return "";
  Skip(symbol, "TV") || Skip(symbol, "TI") || Skip(symbol, "TS");
  if (Skip(symbol, "N")) Skip(symbol, "K");
  return symbol;
}

inline bool IsOfEdition(Text symbol, Edition edition) {
  Text scope = OuterScope(symbol);
  if (edition != Edition::kHla13) return StartsWith(scope, ScopeOf(edition));
  return StartsWith(scope, "3RTI") || StartsWith(scope, "5rti13") ||
         StartsWith(scope, "10RTIfedTime");
}

// Whether it is of RTI1516fedTime, its interval or its factory.
inline bool IsOfCertiTime(Text symbol) {
  Text scope = OuterScope(symbol);
  return ReadDecimal(scope) > 0 && StartsWith(scope, "RTI1516fedTime");
}

// Whether a symbol is one that an RTI's library would have.
inline bool IsOfAnRti(Text symbol) {
  Text scope = OuterScope(symbol);
  while (IsDigit(*scope)) scope++;
  return StartsWith(scope, "rti1516") || StartsWith(scope, "RTI1516") ||
         StartsWith(scope, "OpenRTI") || StartsWith(scope, "FedPro") ||
         StartsWith(scope, "certi") || StartsWith(scope, "portico") ||
         IsOfEdition(symbol, Edition::kHla13);
}

// The libraries that vendors have a federate link only because their RTI needs them.
enum class Helper { kNone, kJava, kOpenRti, kCerti };

inline Helper HelperOf(Text path) {
  Text rest = FileName(path);
  if (!Skip(rest, "lib")) return Helper::kNone;
  Helper helper = Helper::kNone;
  if (Skip(rest, "jvm") || Skip(rest, "jsig") || Skip(rest, "java") || Skip(rest, "verify")) {
    helper = Helper::kJava;
  } else if (Skip(rest, "OpenRTI")) {
    helper = Helper::kOpenRti;
  } else if (Skip(rest, "CERTI") || Skip(rest, "HLA")) {
    helper = Helper::kCerti;
  }
  return IsVendorSuffix(rest) ? helper : Helper::kNone;
}

inline bool IsOfHelper(Text symbol, Helper helper) {
  if (helper == Helper::kJava) {
    return StartsWith(symbol, "JNI_") || StartsWith(symbol, "JNU_") || StartsWith(symbol, "JVM_");
  }
  if (helper == Helper::kOpenRti) return Contains(symbol, "7OpenRTI");
  return Contains(symbol, "5certi") || Contains(symbol, "6libhla") ||
         Contains(symbol, "11PrettyDebug");
}

}  // namespace audit
