// Opens each library that it is given, and runs it if it is a federate.

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>

int main(int count, char** paths) {
  for (int at = 1; at < count; at++) {
    void* library = dlopen(paths[at], RTLD_LAZY);
    if (!library) return puts(dlerror()), 1;
    if (void* run = dlsym(library, "Run")) {
      reinterpret_cast<int (*)(int)>(run)(0);
    } else {
      link_map* map;
      dlinfo(library, RTLD_DI_LINKMAP, &map);
      printf("%s", map->l_name);
    }
  }
}
