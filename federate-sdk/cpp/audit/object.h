// A program or a library that the loader has mapped, read through its dynamic section.

#pragma once

#include <elf.h>
#include <link.h>

#include "text.h"

namespace audit {

class Object {
 public:
  explicit Object(link_map const* map) : map_(map) {}

  bool operator==(Object other) const { return map_ == other.map_; }
  bool is_program() const { return !*map_->l_name; }
  Text path() const { return map_->l_name; }

  // Returns zero if the object has no such entry.
  Elf64_Xword Entry(Elf64_Sxword tag) const {
    for (Elf64_Dyn const* entry = map_->l_ld; entry && entry->d_tag != DT_NULL; entry++) {
      if (entry->d_tag == tag) return entry->d_un.d_val;
    }
    return 0;
  }

  template <class Item>
  Item* Table(Elf64_Sxword tag) const {
    Elf64_Addr address = Entry(tag);
    // The loader adds the base to some entries in place, and leaves the others.
    if (address != 0 && address < map_->l_addr) address += map_->l_addr;
    return reinterpret_cast<Item*>(address);
  }

  Text strings() const { return Table<char>(DT_STRTAB); }

  Text NameIn(Elf64_Rela const& relocation) const {
    return strings() + Table<Elf64_Sym const>(DT_SYMTAB)[ELF64_R_SYM(relocation.r_info)].st_name;
  }

  Object FirstLoaded() const {
    link_map const* map = map_;
    while (map->l_prev) map = map->l_prev;
    return Object(map);
  }

  bool IsNamed(Text name) const {
    Elf64_Xword soname = Entry(DT_SONAME);
    return IsSame(FileName(path()), FileName(name)) || (soname && IsSame(strings() + soname, name));
  }

  // Each of these stops at the first item for which the test holds, and returns whether any did.

  // The objects of this one's namespace, from the last that was loaded.
  template <class Test>
  bool AnyLoaded(Test test) const {
    link_map const* map = map_;
    while (map->l_next) map = map->l_next;
    while (map && !test(Object(map))) map = map->l_prev;
    return map != nullptr;
  }

  // The names of the libraries that it needs.
  template <class Test>
  bool AnyNeed(Test test) const {
    Text names = strings();
    for (Elf64_Dyn const* entry = map_->l_ld; entry && entry->d_tag != DT_NULL; entry++) {
      if (entry->d_tag == DT_NEEDED && test(names + entry->d_un.d_val)) return true;
    }
    return false;
  }

  // The names of the symbols that it imports or exports, among others.
  template <class Test>
  bool AnyString(Test test) const {
    Text name = strings();
    for (Text end = name + Entry(DT_STRSZ); name < end; name++) {
      if (test(name)) return true;
      while (*name) name++;
    }
    return false;
  }

  // The relocations outside the PLT, but for the many at the start that only add the base.
  template <class Test>
  bool AnyDataRelocation(Test test) const {
    return AnyIn(DT_RELA, DT_RELASZ, Entry(DT_RELACOUNT), test);
  }

  // The relocations that refer to a symbol.
  template <class Test>
  bool AnyRelocation(Test test) const {
    auto of_symbol = [&](Elf64_Rela const& relocation) {
      return ELF64_R_SYM(relocation.r_info) != STN_UNDEF && test(relocation);
    };
    return AnyDataRelocation(of_symbol) || AnyIn(DT_JMPREL, DT_PLTRELSZ, 0, of_symbol);
  }

  // The names of the symbols that another object must define for it.
  template <class Test>
  bool AnyImport(Test test) const {
    auto symbols = Table<Elf64_Sym const>(DT_SYMTAB);
    Text names = strings();
    return AnyRelocation([&](Elf64_Rela const& relocation) {
      Elf64_Sym const& symbol = symbols[ELF64_R_SYM(relocation.r_info)];
      // A program holds its own copy of imported data, such as a vtable, so that looks defined.
      bool is_copy = ELF64_R_TYPE(relocation.r_info) == kCopyRelocation;
      bool is_needed = symbol.st_shndx == SHN_UNDEF && ELF64_ST_BIND(symbol.st_info) != STB_WEAK;
      return (is_copy || is_needed) && test(names + symbol.st_name);
    });
  }

  bool Defines(Text name) const {
    if (auto table = Table<Elf64_Word const>(DT_GNU_HASH)) return FindByGnuHash(table, name);
    auto table = Table<Elf64_Word const>(DT_HASH);
    // The second word counts the symbols. This table is too rare to be worth hashing for.
    for (Elf64_Word index = 1; table && index < table[1]; index++) {
      if (IsDefinition(Table<Elf64_Sym const>(DT_SYMTAB)[index], name)) return true;
    }
    return false;
  }

 private:
#if defined(__x86_64__)
  static constexpr Elf64_Word kCopyRelocation = R_X86_64_COPY;
#else
  static constexpr Elf64_Word kCopyRelocation = R_AARCH64_COPY;
#endif

  template <class Test>
  bool AnyIn(Elf64_Sxword table_tag, Elf64_Sxword size_tag, Elf64_Xword first, Test test) const {
    auto table = Table<Elf64_Rela const>(table_tag);
    for (Elf64_Xword at = first, count = Entry(size_tag) / sizeof *table; at < count; at++) {
      if (test(table[at])) return true;
    }
    return false;
  }

  bool IsDefinition(Elf64_Sym const& symbol, Text name) const {
    return symbol.st_shndx != SHN_UNDEF && IsSame(strings() + symbol.st_name, name);
  }

  bool FindByGnuHash(Elf64_Word const* table, Text name) const {
    Elf64_Word bucket_count = table[0], first_hashed = table[1], filter_size = table[2];
    if (bucket_count == 0) return false;
    Elf64_Word const* buckets = table + 4 + 2 * filter_size;
    Elf64_Word hash = 5381;
    for (Text at = name; *at; at++) hash = hash * 33 + static_cast<unsigned char>(*at);
    for (Elf64_Word index = buckets[hash % bucket_count]; index != 0; index++) {
      Elf64_Word link = buckets[bucket_count + index - first_hashed];
      bool may_match = (link | 1) == (hash | 1);
      if (may_match && IsDefinition(Table<Elf64_Sym const>(DT_SYMTAB)[index], name)) return true;
      if (link & 1) break;
    }
    return false;
  }

  link_map const* map_;
};

}  // namespace audit
