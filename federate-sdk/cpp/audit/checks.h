// Finds out before a program runs whether our libraries can serve it. Left to the loader, a missing
// function would end the program only at its first call, perhaps hours later.

#pragma once

#include "choice.h"
#include "refusal.h"

namespace audit {

// Whether the loader has mapped all that is needed. It has no hook between that and relocating.
inline bool IsAllLoaded(Object any) {
  return !any.AnyLoaded([](Object object) {
    return object.AnyNeed([&](Text name) {
      Edition edition = ReplacementFor(object, name);
      return !IsLoaded(object,
                       edition == Edition::kNone ? name : LibraryFor(object, edition, name));
    });
  });
}

inline void CheckSetting(Object object) {
  if (!setting || BuildNamed(setting)) return;
  Line& message = Blame(object) << " cannot have DRC_RTI_LIBRARY=" << setting
                                << ", since drc has only";
  for (Build const& build : kBuilds) message << ' ' << build.library;
  Refuse(message);
}

inline void CheckTraits(Object object, Build const& build) {
  bool const is_set = SetBuild(build.edition) != nullptr;
  Traits const known =
      is_set ? EvidenceOf(object, build.edition).proven : KnownOf(object, build.edition);
  Traits const other = known & ~build.traits;
  if (!other) return;
  Line& message = Blame(object) << " was built " << Describe(other) << ", and ";
  if (build.edition == Edition::k2025) {
    Refuse(message << "drc's library for HLA 4 has only the newer std::string");
  }
  if (is_set) Refuse(message << "DRC_RTI_LIBRARY names a library that was not");
  Refuse(message << "the part of this process that loaded the RTI was not");
}

// One object may settle what another leaves open, since they call the same library.
inline void CheckSettled(Object any, Build const& build) {
  if (SetBuild(build.edition)) return;
  Traits known = 0;
  any.AnyLoaded([&](Object object) { return known |= KnownOf(object, build.edition), false; });
  any.AnyLoaded([&](Object object) {
    Traits const needed = EvidenceOf(object, build.edition).needed;
    if (needed && !(needed & known)) RefuseOpen(object, build, needed);
    return false;
  });
}

inline void CheckCertiTime(Object object) {
  if (object.AnyImport(IsOfCertiTime)) {
    Refuse(Blame(object) << " uses RTI1516fedTime in a process that has both IEEE 1516-2000 and "
                            "1516-2010, and each has a class of that name");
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
  auto check_each = [&](auto check) {
    any.AnyLoaded([&](Object object) { return check(object), false; });
  };
  CheckSetting(any.FirstLoaded());
  if (LoadedBuild(any, Edition::k2000) && LoadedBuild(any, Edition::k2010))
    check_each(CheckCertiTime);
  for (Build const& build : kBuilds) {
    if (!IsLoaded(any, build.library)) continue;
    check_each([&](Object object) { CheckTraits(object, build); });
    CheckSettled(any, build);
  }
  check_each(CheckImports);
}

}  // namespace audit
