// A federate as the loader sees one: it imports a few of its vendor's symbols. It declares them by
// their mangled names, since without the C++ headers it compiles in no time.
//
// FIRST names a constructor of the API, and ALSO one more symbol. With VENDOR this is the library
// that defines them, and with PLUGIN it is a library of the program's own.

#include <dlfcn.h>
#include <stdio.h>

#define QUOTED(name) #name
#define TEXT(name) QUOTED(name)

void Construct(void* object) asm(TEXT(FIRST));
void Also() asm(TEXT(ALSO));

#ifdef VENDOR

void Construct(void*) {}
void Also() {}

#else

// Prints the file that has the API.
extern "C" int Run(int count) {
  void* object[2];
  Construct(object);
  // The call never happens, so the loader would never look for the symbol.
  if (count > 100) Also();
  Dl_info place;
  return dladdr(dlsym(RTLD_DEFAULT, TEXT(FIRST)), &place) && printf("%s", place.dli_fname) ? 0 : 1;
}

#ifndef PLUGIN
int main(int count, char**) { return Run(count); }
#endif

#endif
