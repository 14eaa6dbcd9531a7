#include "handle.h"

#include <drc_core.h>

#include <atomic>
#include <new>

#include "errors.h"
#include "wire.h"

namespace rti_detail::word {
namespace {

constexpr int kSizeShift = 57;
constexpr std::size_t kMostPackedSize = 127;
constexpr std::size_t kPackedBytes = 7;

// The head of an allocation, which the bytes follow.
struct Shared {
  std::atomic<std::size_t> owners;
  std::size_t size;
};

Shared* SharedOf(Word word) { return reinterpret_cast<Shared*>(word); }

// The bytes of any word.
class View {
 public:
  explicit View(Word word) : bytes_(room_, Size(word)) {
    if (IsShared(word)) {
      bytes_ = {SharedOf(word) + 1, bytes_.size};
    } else {
      Store(word, room_);
    }
  }

  View(View const&) = delete;

  Bytes bytes() const { return bytes_; }

 private:
  std::uint8_t room_[kMostPackedSize];
  Bytes bytes_;
};

VariableLengthData Encoded(Bytes bytes) {
  Writer encoded;
  encoded.Raw(bytes);
  if (EDITION <= 2010) StoreBigEndian(bytes.size, encoded.Claim(kCountSize), kCountSize);
  return {encoded.bytes().data, encoded.size()};
}

}  // namespace

Word Make(Bytes bytes) {
  if (bytes.size == 0) return 0;
  Bytes rest = bytes;
  while (rest.size > kPackedBytes && *rest.data == 0) rest = rest.After(1);
  if (rest.size <= kPackedBytes && bytes.size <= kMostPackedSize) {
    return bytes.size << kSizeShift | LoadBigEndian(rest) << 1 | 1;
  }
  Shared* shared = new (::operator new(sizeof(Shared) + bytes.size)) Shared{{1}, bytes.size};
  std::memcpy(static_cast<void*>(shared + 1), bytes.data, bytes.size);
  return reinterpret_cast<Word>(shared);
}

Word Copy(Word word) {
  if (IsShared(word)) SharedOf(word)->owners.fetch_add(1, std::memory_order_relaxed);
  return word;
}

void Release(Word word) {
  if (IsShared(word) && SharedOf(word)->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) {
    ::operator delete(SharedOf(word));
  }
}

std::size_t Size(Word word) { return IsShared(word) ? SharedOf(word)->size : word >> kSizeShift; }

void Store(Word word, std::uint8_t* out) {
  if (IsShared(word)) {
    std::memcpy(out, SharedOf(word) + 1, Size(word));
  } else {
    StoreBigEndian(word << (64 - kSizeShift) >> (65 - kSizeShift), out, Size(word));
  }
}

VariableLengthData Bare(Word word) {
  View view(word);
  return {view.bytes().data, view.bytes().size};
}

VariableLengthData Encode(Word word) { return Encoded(View(word).bytes()); }

VariableLengthData EncodeRetraction(Word word) {
  if (word == 0) return Encode(word);
  View view(word);
  drc_bytes known = drc_encode_retraction(view.bytes().data, view.bytes().size);
  return Encoded({known.data, known.size});
}

Bytes WithoutCount(Bytes bytes) {
  bool has_count = bytes.size >= kCountSize &&
                   LoadBigEndian({bytes.data, kCountSize}) == bytes.size - kCountSize;
  return has_count ? bytes.After(kCountSize) : bytes;
}

int Compare(Word left, Word right) {
  if (Size(left) != Size(right)) return Size(left) < Size(right) ? -1 : 1;
  return View(left).bytes().view().compare(View(right).bytes().view());
}

long Hash(Word word) { return rti_detail::Hash(View(word).bytes()); }

// Programs parse this text, so it is a bare number wherever one fits.
std::wstring ToString(Word word) {
  if (word == 0) return L"invalid";
  View view(word);
  Bytes bytes = view.bytes();
  if (bytes.size <= 8) return Format("%" PRIu64, LoadBigEndian(bytes));
  std::wstring text = L"0x";
  for (std::size_t at = 0; at < bytes.size; at++) text += Format("%02x", bytes.data[at]);
  return text;
}

}  // namespace rti_detail::word
