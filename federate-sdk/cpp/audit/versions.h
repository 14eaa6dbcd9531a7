// Makes an object forget the symbol versions of its vendor's library.
//
// Ours has none. The loader would print a warning for each, and abort where two names, such as the
// RTI's and its fedtime twin's, lead to one file.

#pragma once

#include "mapping.h"
#include "names.h"
#include "object.h"

namespace audit {

// Lets the loader's tables be changed in this process's own copy of their pages.
class Writable {
 public:
  explicit Writable(void const* table)
      : is_open_(FindMapping(Address(table), mapping_) && Protect(PROT_READ | PROT_WRITE)) {}
  ~Writable() {
    if (is_open_) Protect(mapping_.protection);
  }

  explicit operator bool() const { return is_open_; }

 private:
  bool Protect(int protection) const {
    return SystemCall(SYS_mprotect, mapping_.start, mapping_.end - mapping_.start, protection) == 0;
  }

  Mapping mapping_;
  bool is_open_;
};

template <class Item, class From>
Item* Following(From* from, Elf64_Word offset) {
  return offset ? reinterpret_cast<Item*>(Address(from) + offset) : nullptr;
}

inline bool HasVersion(Elf64_Verneed* need, Elf64_Half index) {
  auto version = Following<Elf64_Vernaux>(need, need->vn_aux);
  while (version && version->vna_other != index) {
    version = Following<Elf64_Vernaux>(version, version->vna_next);
  }
  return version != nullptr;
}

inline bool UnversionImports(Object object, Elf64_Verneed* need) {
  auto versions = object.Table<Elf64_Half>(DT_VERSYM);
  Writable writable(versions);
  if (!writable) return false;
  object.AnyRelocation([&](Elf64_Rela const& relocation) {
    Elf64_Half& version = versions[ELF64_R_SYM(relocation.r_info)];
    if (HasVersion(need, version)) version = VER_NDX_GLOBAL;
    return false;
  });
  return true;
}

// Takes an entry out of the list. The first must stay in its place, so the next is moved there.
inline bool Unlink(Elf64_Verneed* previous, Elf64_Verneed* need) {
  Writable writable(need);
  if (!writable) return false;
  Elf64_Word gap = need->vn_next;
  if (previous) {
    previous->vn_next = gap ? previous->vn_next + gap : 0;
  } else {
    *need = *Following<Elf64_Verneed>(need, gap);
    need->vn_aux += gap;
    if (need->vn_next) need->vn_next += gap;
  }
  return true;
}

inline void ForgetVendorVersions(Object object) {
  Elf64_Verneed* previous = nullptr;
  for (auto need = object.Table<Elf64_Verneed>(DT_VERNEED); need;) {
    // The list cannot be emptied. An only entry costs a warning, and binds all the same.
    bool can_go = EditionOf(object.strings() + need->vn_file) != Edition::kNone &&
                  (previous || need->vn_next);
    if (!can_go || !UnversionImports(object, need) || !Unlink(previous, need)) previous = need;
    if (previous) need = Following<Elf64_Verneed>(previous, previous->vn_next);
  }
}

}  // namespace audit
