// What every class of handle is inside: a string of bytes, in one word.
//
// Zero is no handle. An odd word holds a length in its top 7 bits and the last 7 bytes below that,
// and any bytes before those are zero. Any other word points to bytes that its copies share.

#pragma once

#include <type_traits>

#include "bytes.h"

namespace rti_detail {

using Word = std::uintptr_t;

namespace word {

inline bool IsShared(Word word) { return word != 0 && word % 2 == 0; }

Word Make(Bytes bytes);
Word Copy(Word word);
void Release(Word word);

std::size_t Size(Word word);
void Store(Word word, std::uint8_t* out);
VariableLengthData Bare(Word word);

// What a program sends to others. Before HLA 4 that is the MIM's HLAhandle, a count and then the
// bytes, since programs exchange it with the MOM as it is. In HLA 4 it is the bare bytes.
VariableLengthData Encode(Word word);
// A retraction handle has one form in this federate, and another that the RTI knows.
VariableLengthData EncodeRetraction(Word word);
// Returns the bytes after their count, or all of them if they have none.
Bytes WithoutCount(Bytes bytes);

// Orders by length and then by bytes.
int Compare(Word left, Word right);
long Hash(Word word);
std::wstring ToString(Word word);

inline bool IsLess(Word left, Word right) {
  return left & right & 1 ? left < right : Compare(left, right) < 0;
}

inline bool IsEqual(Word left, Word right) {
  return left == right || (IsShared(left) && IsShared(right) && Compare(left, right) == 0);
}

}  // namespace word

struct HandleAccess {
  template <class Handle>
  static auto Of(Handle const& handle) -> decltype(handle.word_) {
    return handle.word_;
  }

  template <class Handle>
  static Handle Make(Bytes bytes) {
    Handle handle;
    handle.word_ = word::Make(bytes);
    return handle;
  }
};

template <class Handle>
using IfHandle = decltype(HandleAccess::Of(std::declval<Handle>()));

}  // namespace rti_detail
