// What a program or a library shows of the headers that it was compiled with.

#pragma once

#include "names.h"
#include "object.h"

namespace audit {

struct Evidence {
  // What its imports prove.
  Traits proven = 0;
  // The pairs of traits that matter to it, and that its imports may leave open.
  Traits needed = 0;

  void Add(Evidence other) {
    proven |= other.proven;
    needed |= other.needed;
  }
};

inline bool UsesApi(Object object, Edition edition) {
  return object.AnyImport([&](Text symbol) { return IsOfEdition(symbol, edition); });
}

// The layout of std::string that an object was compiled for, if it shows.
inline Traits StringsOf(Object object, Edition edition) {
  // The API's own names decide first, since an object may also hold code of the other layout.
  auto in_api = [&](Text mark) {
    return object.AnyString(
        [&](Text name) { return Contains(name, ScopeOf(edition)) && Contains(name, mark); });
  };
  auto anywhere = [&](Text mark) {
    return object.AnyString([&](Text name) { return Contains(name, mark); });
  };
  if (in_api("cxx11")) return kNewStrings;
  if (in_api("SbIw")) return kOldStrings;
  // Many programs pass strings only to virtual methods, but all have some use of std::wstring.
  if (anywhere("cxx1112basic_stringIw")) return kNewStrings;
  return anywhere("SbIw") ? kOldStrings : Traits{0};
}

// The widths of the integers among the parameters of a function of HLA 1.3.
inline Traits WidthIn(Text symbol) {
  Traits width = 0;
  bool is_past_name = false;
  for (Text at = OuterScope(symbol); *at;) {
    if (IsDigit(*at)) {
      for (unsigned long length = ReadDecimal(at); length > 0 && *at; length--) at++;
      continue;
    }
    char const code = *at++;
    // A digit after these counts constructors, destructors or substitutions, and is no length.
    if (code == 'C' || code == 'D' || code == 'S') ReadDecimal(at);
    if (is_past_name && (code == 'm' || code == 'l')) width |= kWide;
    if (is_past_name && (code == 'j' || code == 'i')) width |= kNarrow;
    is_past_name |= code == 'E';
  }
  return width;
}

inline Evidence OfHla13Import(Text symbol) {
  // RTIfedTime is outside both scopes, and names one only among its parameters.
  if (Contains(symbol, "N5rti13") || Contains(symbol, "NK5rti13")) {
    // Its services are virtual, so a program may import none that has a handle.
    return {kDlcScope | WidthIn(symbol), kWidth};
  }
  if (!Contains(symbol, "N3RTI") && !Contains(symbol, "NK3RTI")) return {};
  // Here a program imports each service that it calls. If none has a handle, either width serves.
  Evidence evidence{kClassScope | WidthIn(symbol)};
  if (Contains(symbol, "24FederateHandleSetFactory")) evidence.needed = kSet;
  // CERTI's header alone calls this.
  if (Contains(symbol, "9Exception9displayMe")) evidence.proven |= kWide | kUsualSet;
  return evidence;
}

inline Evidence EvidenceOf(Object object, Edition edition) {
  Evidence evidence;
  if (edition != Edition::kHla13 && UsesApi(object, edition)) {
    evidence.proven = StringsOf(object, edition);
  }
  object.AnyImport([&](Text symbol) {
    if (edition == Edition::kHla13 && IsOfEdition(symbol, edition)) {
      evidence.Add(OfHla13Import(symbol));
    }
    if (edition == Edition::k2000 && IsOfCertiTime(symbol)) evidence.needed = kTime;
    return false;
  });
  return evidence;
}

// What the names of the libraries that an object needs say about their vendor.
inline Traits NamedBy(Object object, Edition edition) {
  Traits traits = 0;
  object.AnyNeed([&](Text name) {
    if (EditionOf(name) == edition) traits |= TraitsOfName(name);
    return false;
  });
  return traits;
}

// What the object proves, and what the names say where it needs more. One that is linked to no RTI
// itself goes by the names that the others need.
inline Traits KnownOf(Object object, Edition edition) {
  Evidence const evidence = EvidenceOf(object, edition);
  if (!evidence.needed) return evidence.proven;
  Traits named = NamedBy(object, edition);
  if (!object.AnyNeed([&](Text name) { return EditionOf(name) == edition; })) {
    object.AnyLoaded([&](Object other) { return named |= NamedBy(other, edition), false; });
  }
  // Portico has no narrow handles, so this is another vendor with the same name.
  if (evidence.proven & kNarrow) named &= ~kPorticoSet;
  return evidence.proven | (named & evidence.needed);
}

}  // namespace audit
