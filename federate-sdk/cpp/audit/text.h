// The few operations on C strings that this library needs.

#pragma once

namespace audit {

using Text = char const*;

inline bool IsDigit(char letter) { return letter >= '0' && letter <= '9'; }

// Moves past the prefix if the text starts with it.
inline bool Skip(Text& text, Text prefix) {
  Text rest = text;
  for (; *prefix; prefix++, rest++) {
    if (*rest != *prefix) return false;
  }
  text = rest;
  return true;
}

inline bool StartsWith(Text text, Text prefix) { return Skip(text, prefix); }
inline bool IsSame(Text text, Text other) { return Skip(text, other) && !*text; }

inline bool Contains(Text text, Text part) {
  for (; *text; text++) {
    if (StartsWith(text, part)) return true;
  }
  return false;
}

inline unsigned long ReadDecimal(Text& text) {
  unsigned long number = 0;
  while (IsDigit(*text)) number = number * 10 + (*text++ - '0');
  return number;
}

inline Text FileName(Text path) {
  Text name = path;
  for (; *path; path++) {
    if (*path == '/') name = path + 1;
  }
  return name;
}

// A string that drops what it has no room for. With static storage it needs no constructor.
struct Line {
  static constexpr int kCapacity = 4200;

  char text[kCapacity + 1];
  int size;

  void CutTo(int new_size) { text[size = new_size] = 0; }

  Line& operator<<(char letter) {
    if (size < kCapacity) text[size++] = letter;
    text[size] = 0;
    return *this;
  }

  Line& operator<<(unsigned long number) {
    if (number >= 10) *this << number / 10;
    return *this << static_cast<char>('0' + number % 10);
  }

  Line& operator<<(Text more) {
    while (*more) *this << *more++;
    return *this;
  }
};

}  // namespace audit
