#include "jar.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>

#include "text.h"

namespace drc {
namespace {

// The file stays mapped. One that cannot be read is empty.
std::string_view map_file(const std::string &path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return {};
  struct stat status {};
  void *start = MAP_FAILED;
  if (fstat(file, &status) == 0) {
    start = mmap(nullptr, status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
  }
  close(file);
  if (start == MAP_FAILED) return {};
  return {static_cast<const char *>(start), static_cast<size_t>(status.st_size)};
}

size_t little_endian(std::string_view bytes, size_t offset, size_t size) {
  size_t value = 0;
  while (size > 0) value = value << 8 | static_cast<unsigned char>(bytes[offset + --size]);
  return value;
}

// The build compresses nothing, and puts each size in the header before the entry.
bool read_entries(std::string_view rest, Jar &jar) {
  constexpr size_t kHeader = 30;
  constexpr std::string_view kSuffix = ".class";
  while (rest.size() >= kHeader && starts_with(rest, "PK\3\4")) {
    const size_t size = little_endian(rest, 18, 4);
    const size_t name_size = little_endian(rest, 26, 2);
    const size_t start = kHeader + name_size + little_endian(rest, 28, 2);
    const bool is_compressed = little_endian(rest, 8, 2) != 0;
    if (is_compressed || start + size > rest.size()) return false;
    const std::string_view name = rest.substr(kHeader, name_size);
    if (contains(name, kSuffix)) {
      jar.classes[name.substr(0, name.size() - kSuffix.size())] = rest.substr(start, size);
    }
    rest.remove_prefix(start + size);
  }
  return starts_with(rest, "PK\1\2");
}

const Jar *read_jar() {
  Dl_info library{};
  dladdr(reinterpret_cast<void *>(&read_jar), &library);
  const std::string_view own = library.dli_fname;
  auto *jar = new Jar;
  jar->path = std::string(own.substr(0, own.rfind('/') + 1)) + DRC_JAR;
  if (!read_entries(map_file(jar->path), *jar)) {
    fprintf(stderr,
            "drc: error: %s is missing or damaged\n"
            "help: remove its folder, and drc will write it again\n",
            jar->path.c_str());
    _exit(kStopped);
  }
  return jar;
}

}  // namespace

const Jar &Jar::get() {
  // It is never freed, since other threads may load classes while the process ends.
  static const Jar *const jar = read_jar();
  return *jar;
}

}  // namespace drc
