// Finds out before a program runs whether our libraries can serve it. Left to the loader, a missing
// function would end the program only at its first call, perhaps hours later.

#pragma once

#include "choice.h"
#include "refusal.h"

namespace audit {

inline void CheckEdition(Object requester, Text name) {
  Edition edition = EditionOf(name);
  bool is_older = edition != Edition::kNone && !IsServed(edition);
  if (is_older && ReplacementFor(requester, name) == Edition::kNone) RefuseEdition(requester, name);
}

// Whether the loader has mapped all that is needed. It has no hook between that and relocating.
inline bool IsAllLoaded(Object any) {
  return !any.AnyLoaded([](Object object) {
    return object.AnyNeed([&](Text name) {
      Edition edition = ReplacementFor(object, name);
      return !IsLoaded(object, edition == Edition::kNone ? name : LibraryFor(object, edition));
    });
  });
}

inline void CheckStrings(Object object, Edition edition) {
  if (!UsesApi(object, edition)) return;
  Strings own = StringsOf(object, edition);
  if (edition == Edition::k2025) {
    if (own != Strings::kOld) return;
    Refuse(Blame(object) << " was built with _GLIBCXX_USE_CXX11_ABI=0, and drc's library for HLA 4 "
                            "has only the newer std::string");
  }
  bool is_old = IsLoaded(object, k2010OldStringsLibrary);
  if (own == (is_old ? Strings::kNew : Strings::kOld)) {
    Refuse(Blame(object) << " was built with _GLIBCXX_USE_CXX11_ABI=" << (is_old ? '1' : '0')
                         << ", and the part of this process that loaded the RTI was not");
  }
}

inline void CheckImports(Object object) {
  // A program's imports were all there when it was linked, so one that is missing now was in the
  // vendor's library. A library may have some that it never calls.
  bool needs_all = object.is_program() && EditionNeededBy(object) != Edition::kNone;
  object.AnyImport([&](Text symbol) {
    auto defines = [&](Object other) { return !(other == object) && other.Defines(symbol); };
    if ((needs_all || IsOfAnRti(symbol)) && !object.AnyLoaded(defines))
      RefuseSymbol(object, symbol);
    return false;
  });
}

inline void CheckAll(Object any) {
  any.AnyLoaded([](Object object) {
    CheckStrings(object, Edition::k2010);
    CheckStrings(object, Edition::k2025);
    CheckImports(object);
    return false;
  });
}

}  // namespace audit
