#include "words.h"

#include "failure.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are copied as they are");

namespace rti13_detail {

void Writer::Word(uint64_t number) {
  uint32_t word = number > UINT32_MAX ? UINT32_MAX : number;
  memcpy(bytes_.Extend(sizeof word), &word, sizeof word);
}

void Writer::Double(double number) { memcpy(bytes_.Extend(sizeof number), &number, sizeof number); }

void Writer::Blob(void const* bytes, size_t size) {
  if (size >= UINT32_MAX) Fail("RTIinternalError", "%zu bytes are too many to send", size);
  Word(size);
  if (size > 0) memcpy(bytes_.Extend(size), bytes, size);
}

void Writer::Text(char const* text) { Blob(text, text ? strlen(text) : 0); }

char const* Reader::Take(size_t size) {
  if (size > rest_.size) Fail("RTIinternalError", "a message from drc's core ends too soon");
  auto start = reinterpret_cast<char const*>(rest_.data);
  rest_ = {rest_.data + size, rest_.size - size};
  return start;
}

uint32_t Reader::Word() {
  uint32_t word;
  memcpy(&word, Take(sizeof word), sizeof word);
  return word;
}

double Reader::Double() {
  double number;
  memcpy(&number, Take(sizeof number), sizeof number);
  return number;
}

char const* Reader::Text() { return Take(size_t{Word()} + 1); }

}  // namespace rti13_detail
