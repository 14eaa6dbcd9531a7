// Keeps LD_AUDIT from breaking programs whose libraries have much static thread-local storage.
//
// With any audit library, glibc lays out that storage before it has loaded the program's libraries.
// They then share a reserve of about 1.6 KB, which is too little for jemalloc or ThreadSanitizer,
// and the program cannot start. A larger reserve for all would come out of every thread's stack. So
// such a program is started again, before any of it has run, with as much as it needs.

#pragma once

#include <linux/fcntl.h>

#include "object.h"
#include "system.h"

namespace audit {

class StaticTls {
 public:
  // Hides from the program the two variables that an earlier start has added.
  void Begin(char** arguments, char** environment) {
    arguments_ = arguments;
    environment_ = environment;
    while (environment[variables_]) variables_++;
    // The auxiliary vector follows the environment.
    auto entry = reinterpret_cast<Elf64_auxv_t*>(environment + variables_ + 1);
    while (entry->a_type != AT_NULL && entry->a_type != AT_BASE) entry++;
    // If the loader was run as a program, it has changed the arguments.
    is_starting_ = entry->a_type == AT_BASE && entry->a_un.a_val != 0;

    Text mark = variables_ < 2 ? "" : environment[variables_ - 1];
    if (!Skip(mark, kMark)) return;
    granted_ = ReadDecimal(mark);
    variables_ -= 2;
    environment[variables_] = nullptr;
    // Whoever looks for the auxiliary vector now finds one more entry, which says to ignore it.
    environment[variables_ + 1] = reinterpret_cast<char*>(AT_IGNORE);
  }

  void End() { is_starting_ = false; }

  void MakeRoomFor(Object library) {
    if (!is_starting_ || library.is_program() || !NeedsStaticTls(library)) return;
    needed_ += TlsSize(library.path());
    if (needed_ > granted_ + kSafeSize) StartAgain();
  }

 private:
  static constexpr Text kMark = "DRC_STATIC_TLS=";
  // What the usual reserve can give and still serve a later dlopen.
  static constexpr unsigned long kSafeSize = 768;
  // The default of the setting that enlarges the reserve.
  static constexpr unsigned long kUsualOptionalSize = 512;
#if defined(__x86_64__)
  static constexpr Elf64_Word kStaticRelocation = R_X86_64_TPOFF64;
#else
  static constexpr Elf64_Word kStaticRelocation = R_AARCH64_TLS_TPREL;
#endif

  static bool IsStatic(Elf64_Rela const& relocation) {
    return ELF64_R_TYPE(relocation.r_info) == kStaticRelocation;
  }

  // The storage is static if the library or the program refers to it by a fixed offset.
  static bool NeedsStaticTls(Object library) {
    Object program = library.FirstLoaded();
    auto is_in_library = [&](Elf64_Rela const& relocation) {
      return IsStatic(relocation) && library.Defines(program.NameIn(relocation));
    };
    return library.AnyDataRelocation(IsStatic) || program.AnyDataRelocation(is_in_library);
  }

  // The loader does not say where it has mapped the program headers, so they are read again.
  static unsigned long TlsSize(Text path) {
    constexpr int kMostSegments = 24;
    struct {
      Elf64_Ehdr header;
      Elf64_Phdr segments[kMostSegments];
    } start = {};
    long file = SystemCall(SYS_openat, AT_FDCWD, Address(path), O_RDONLY | O_CLOEXEC);
    if (file < 0) return 0;
    SystemCall(SYS_read, file, Address(&start.header), sizeof start.header);
    SystemCall(SYS_lseek, file, start.header.e_phoff);
    SystemCall(SYS_read, file, Address(start.segments), sizeof start.segments);
    SystemCall(SYS_close, file);
    for (int at = 0; at < start.header.e_phnum && at < kMostSegments; at++) {
      Elf64_Phdr const& segment = start.segments[at];
      if (segment.p_type == PT_TLS) return segment.p_memsz + segment.p_align;
    }
    return 0;
  }

  // Returns only if that fails, and the loader then says what is wrong.
  void StartAgain() {
    static Line setting, mark, path;
    setting << "GLIBC_TUNABLES=glibc.rtld.optional_static_tls=" << needed_ + kUsualOptionalSize;
    mark << kMark << needed_;
    auto environment = static_cast<char**>(__builtin_alloca((variables_ + 3) * sizeof(char*)));
    for (int at = 0; at < variables_; at++) environment[at] = environment_[at];
    environment[variables_] = setting.text;
    environment[variables_ + 1] = mark.text;
    environment[variables_ + 2] = nullptr;
    // The file's own path keeps the process's name, which the link's would make `exe`.
    SystemCall(SYS_readlinkat, AT_FDCWD, Address("/proc/self/exe"), Address(path.text),
               Line::kCapacity);
    SystemCall(SYS_execve, Address(path.text), Address(arguments_), Address(environment));
    End();
  }

  char** arguments_;
  char** environment_;
  int variables_;
  unsigned long granted_;
  unsigned long needed_;
  bool is_starting_;
};

}  // namespace audit
