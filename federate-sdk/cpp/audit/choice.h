// Chooses which of our libraries takes the place of a vendor's. Not all of the process is loaded
// at that time, so checks.h judges the choice again when it is.

#pragma once

#include "evidence.h"

namespace audit {

// The value of DRC_RTI_LIBRARY, which settles what a program leaves open.
inline Text setting = nullptr;

inline Build const* SetBuild(Edition edition) {
  Build const* build = setting ? BuildNamed(setting) : nullptr;
  return build && build->edition == edition ? build : nullptr;
}

inline bool IsLoaded(Object any, Text library) {
  return any.AnyLoaded([&](Object object) { return object.IsNamed(library); });
}

// The builds of an edition share most of their names, so a process can have only one.
inline Build const* LoadedBuild(Object any, Edition edition) {
  return FindBuild(
      [&](Build const& build) { return build.edition == edition && IsLoaded(any, build.library); });
}

inline Text LibraryFor(Object requester, Edition edition, Text name) {
  if (Build const* build = LoadedBuild(requester, edition)) return build->library;
  if (Build const* build = SetBuild(edition)) return build->library;

  Traits all = 0;
  requester.AnyLoaded([&](Object object) { return all |= KnownOf(object, edition), false; });
  // A program may link the RTI for a library of its own, or find the API with dlsym.
  if (edition != Edition::kHla13 && !(all & kStrings)) all |= StringsOf(requester, edition);
  Traits named = EditionOf(name) == edition ? TraitsOfName(name) : 0;
  // CERTI and OpenRTI share a name, and a program may pass no handle. Their times still differ.
  auto is_open_rti = [](Text need) { return HelperOf(need) == Helper::kOpenRti; };
  if (edition == Edition::kHla13 && requester.AnyNeed(is_open_rti)) named |= kNarrow;

  Traits const wishes[] = {all | named, all, KnownOf(requester, edition)};
  auto with = [&](Traits wish) {
    return FindBuild(
        [&](Build const& it) { return it.edition == edition && !(wish & ~it.traits); });
  };
  for (Traits wish : wishes) {
    if (Build const* build = with(wish)) return build->library;
  }
  return with(0)->library;
}

// The edition whose library an object needs, if any. Of several, it is one that the object uses,
// and else the newest.
inline Edition EditionNeededBy(Object object) {
  Edition used = Edition::kNone, newest = Edition::kNone;
  object.AnyNeed([&](Text name) {
    Edition const edition = EditionOf(name);
    if (edition > newest) newest = edition;
    if (edition > used && UsesApi(object, edition)) used = edition;
    return false;
  });
  return used != Edition::kNone ? used : newest;
}

// The edition of our library that is loaded in place of the named one, if any.
inline Edition ReplacementFor(Object requester, Text name) {
  Edition const edition = EditionOf(name);
  Helper const helper = HelperOf(name);
  if (edition == Edition::kNone && helper == Helper::kNone) return Edition::kNone;
  Edition const needed = EditionNeededBy(requester);
  // The libraries of 2000 and 2010 both have RTI1516fedTime, so an idle one must stay out.
  bool const is_harmless = edition >= Edition::k2010 && needed != Edition::k2000;
  if (edition == needed || is_harmless) return edition;

  // What remains is linked by habit or for a vendor's RTI, unless something is imported from it.
  auto is_from_it = [&](Text symbol) {
    return helper == Helper::kNone ? IsOfEdition(symbol, edition) : IsOfHelper(symbol, helper);
  };
  bool is_idle = needed != Edition::kNone &&
                 requester.AnyNeed([&](Text need) { return IsSame(need, name); }) &&
                 !requester.AnyLoaded([&](Object object) { return object.AnyImport(is_from_it); });
  return is_idle ? needed : edition;
}

}  // namespace audit
