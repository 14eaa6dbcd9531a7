// Questions about names.

#ifndef DRC_JAVA_TEXT_H
#define DRC_JAVA_TEXT_H

#include <cstring>
#include <initializer_list>
#include <string_view>

namespace drc {

inline bool starts_with(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

inline bool starts_with_any(std::string_view text, std::initializer_list<const char *> prefixes) {
  for (const char *prefix : prefixes) {
    if (starts_with(text, prefix)) return true;
  }
  return false;
}

inline bool contains(std::string_view text, std::string_view part) {
  return memmem(text.data(), text.size(), part.data(), part.size()) != nullptr;
}

}  // namespace drc

#endif
