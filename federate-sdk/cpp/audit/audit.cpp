// The LD_AUDIT library that gives a federate our libraries in place of its vendor's.
//
// The loader calls it in every process of a wrapped command. In one that names no RTI, it only
// looks over the names of the libraries and their thread-local storage.

#include "checks.h"
#include "static_tls.h"
#include "versions.h"

namespace audit {
namespace {

bool has_library = false;
bool has_unchecked_federate = false;
StaticTls static_tls;

// glibc gives a constructor the arguments of main.
[[gnu::constructor]] void Begin(int, char** arguments, char** environment) {
  static_tls.Begin(arguments, environment);
  for (; *environment; environment++) {
    Text value = *environment;
    if (Skip(value, "DRC_RTI_LIBRARY=") && *value) setting = value;
  }
}

// An object's cookie is its link map, unless la_objopen changes that.
Object ObjectOf(uintptr_t const* cookie) { return Object(reinterpret_cast<link_map*>(*cookie)); }

// The path of a file in this library's folder, which lasts until the next call.
char* Beside(Object requester, Text name) {
  static Line path;
  static int folder_size;
  if (folder_size == 0) {
    Mapping own;
    if (!FindMapping(reinterpret_cast<long>(&Beside), own)) {
      Refuse(
          Blame(requester) << " needs an RTI library, and drc cannot find its own without /proc");
    }
    path << own.path;
    folder_size = FileName(path.text) - path.text;
  }
  path.CutTo(folder_size);
  return (path << name).text;
}

void CheckIfDue(Object any) {
  if (has_unchecked_federate) CheckAll(any);
  has_unchecked_federate = false;
}

}  // namespace
}  // namespace audit

using namespace audit;

#pragma GCC visibility push(default)

// The hooks below are the same in every version of the interface.
unsigned la_version(unsigned version) { return version; }

char* la_objsearch(char const* name, uintptr_t* cookie, unsigned stage) {
  if (stage != LA_SER_ORIG) return const_cast<char*>(name);
  Object requester = ObjectOf(cookie);
  // LD_LIBRARY_PATH could lead our library to the core of an SDK of another version.
  if (IsSame(name, "libdrc_core.so")) return Beside(requester, name);
  Edition edition = ReplacementFor(requester, name);
  if (edition == Edition::kNone) return const_cast<char*>(name);
  return Beside(requester, LibraryFor(requester, edition, name));
}

// This also sees a plug-in whose RTI is loaded already, for which there is no search.
unsigned la_objopen(link_map* map, Lmid_t, uintptr_t*) {
  Object object(map);
  static_tls.MakeRoomFor(object);
  if (EditionNeededBy(object) != Edition::kNone) {
    ForgetVendorVersions(object);
    has_unchecked_federate = true;
  }
  // A plug-in need not be linked to the RTI that its host has loaded.
  if (BuildNamed(object.path())) has_library = true;
  if (has_library && object.AnyImport(IsOfAnRti)) has_unchecked_federate = true;
  if (has_unchecked_federate && IsAllLoaded(object)) CheckIfDue(object);
  return 0;
}

void la_activity(uintptr_t* cookie, unsigned activity) {
  if (activity != LA_ACT_CONSISTENT) return;
  static_tls.End();
  // IsAllLoaded cannot follow a library that is needed under two names. This comes later, but still
  // before any constructor.
  CheckIfDue(ObjectOf(cookie));
}

#pragma GCC visibility pop
