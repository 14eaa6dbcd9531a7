#include "imported_time.h"

#include <link.h>

#include "vendor.h"

namespace rti_detail {
namespace {

struct Mentions {
  bool integer = false;
  bool real = false;
  bool certi = false;
};

// The names of an object's dynamic symbols.
Bytes NamesIn(ElfW(Dyn) const* entry, ElfW(Addr) base) {
  ElfW(Addr) start = 0;
  std::size_t size = 0;
  for (; entry->d_tag != DT_NULL; entry++) {
    if (entry->d_tag == DT_STRTAB) start = entry->d_un.d_ptr;
    if (entry->d_tag == DT_STRSZ) size = entry->d_un.d_val;
  }
  // The loader adds the base in place only where it may write.
  return {reinterpret_cast<void const*>(start < base ? start + base : start), size};
}

int NoteMentions(dl_phdr_info* object, std::size_t, void* found) {
  Mentions& mentions = *static_cast<Mentions*>(found);
  for (auto part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
    auto entries = reinterpret_cast<ElfW(Dyn) const*>(object->dlpi_addr + part->p_vaddr);
    if (part->p_type != PT_DYNAMIC || entries == _DYNAMIC) continue;
    Bytes names = NamesIn(entries, object->dlpi_addr);
    auto has = [&](char const* name) {
      return memmem(names.data, names.size, name, std::strlen(name)) != nullptr;
    };
    mentions.integer |= has("16HLAinteger64Time");
    mentions.real |= has("14HLAfloat64Time");
    mentions.certi |= has("14RTI1516fedTime");
  }
  return 0;
}

}  // namespace

std::atomic<TimeKind> imported_time{TimeKind::kUnknown};

void FindImportedTime() {
  Mentions mentions;
  // CERTI has one class, and its accessors are inline, so they need no symbol.
  mentions.certi = kIsCerti;
  if (!kIsCerti) dl_iterate_phdr(NoteMentions, &mentions);
  if (mentions.certi) uses_certi_time = true;
  bool const is_real = mentions.real || mentions.certi;
  imported_time = is_real == mentions.integer ? TimeKind::kUnknown
                  : is_real                   ? TimeKind::kFloat
                                              : TimeKind::kInteger;
}

}  // namespace rti_detail
