// Chooses which of our libraries takes the place of a vendor's.

#pragma once

#include "names.h"
#include "object.h"

namespace audit {

constexpr Text k2010Library = "librti1516e.so";
constexpr Text k2010OldStringsLibrary = "librti1516e_oldabi.so";
constexpr Text k2025Library = "librti1516_2025.so";

// The layout of std::string that an object was compiled for.
enum class Strings { kUnknown, kOld, kNew };

inline Strings StringsOf(Object object, Edition edition) {
  // The API's own names decide first, since an object may also hold code of the other layout.
  auto in_api = [&](Text mark) {
    return object.AnyString(
        [&](Text name) { return Contains(name, ScopeOf(edition)) && Contains(name, mark); });
  };
  auto anywhere = [&](Text mark) {
    return object.AnyString([&](Text name) { return Contains(name, mark); });
  };
  if (in_api("cxx11")) return Strings::kNew;
  if (in_api("SbIw")) return Strings::kOld;
  // Many programs pass strings only to virtual methods, but all have some use of std::wstring.
  if (anywhere("cxx1112basic_stringIw")) return Strings::kNew;
  return anywhere("SbIw") ? Strings::kOld : Strings::kUnknown;
}

inline bool UsesApi(Object object, Edition edition) {
  return object.AnyImport(
      [&](Text name) { return StartsWith(OuterScope(name), ScopeOf(edition)); });
}

inline bool IsLoaded(Object any, Text library) {
  return any.AnyLoaded([&](Object object) { return object.IsNamed(library); });
}

inline Text LibraryFor(Object requester, Edition edition) {
  if (edition == Edition::k2025) return k2025Library;
  // The two builds share most of their names, so a process can have only one.
  if (IsLoaded(requester, k2010OldStringsLibrary)) return k2010OldStringsLibrary;
  if (IsLoaded(requester, k2010Library)) return k2010Library;

  Strings strings = Strings::kUnknown;
  auto decides = [&](Object object) {
    if (UsesApi(object, edition)) strings = StringsOf(object, edition);
    return strings != Strings::kUnknown;
  };
  // A program may link the RTI for a library of its own, or find the API with dlsym.
  if (!decides(requester) && !requester.AnyLoaded(decides)) strings = StringsOf(requester, edition);
  return strings == Strings::kOld ? k2010OldStringsLibrary : k2010Library;
}

// The served edition whose library an object needs, if any.
inline Edition EditionNeededBy(Object object) {
  Edition edition = Edition::kNone;
  bool is_found = object.AnyNeed([&](Text name) { return IsServed(edition = EditionOf(name)); });
  return is_found ? edition : Edition::kNone;
}

// The edition of our library that is loaded in place of the named one, if any.
inline Edition ReplacementFor(Object requester, Text name) {
  Edition edition = EditionOf(name);
  if (IsServed(edition)) return edition;
  Helper helper = HelperOf(name);
  if (edition == Edition::kNone && helper == Helper::kNone) return Edition::kNone;

  // What remains is linked by habit or for a vendor's RTI, unless something is imported from it.
  Edition needed = EditionNeededBy(requester);
  auto is_from_it = [&](Text symbol) {
    return helper == Helper::kNone ? IsOfOlderEdition(symbol) : IsOfHelper(symbol, helper);
  };
  bool is_idle = needed != Edition::kNone &&
                 requester.AnyNeed([&](Text need) { return IsSame(need, name); }) &&
                 !requester.AnyLoaded([&](Object object) { return object.AnyImport(is_from_it); });
  return is_idle ? needed : Edition::kNone;
}

}  // namespace audit
