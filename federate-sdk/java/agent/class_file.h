// Reads a class file, and gives some of its methods new code. See chapter 4 of the JVM's
// specification.

#ifndef DRC_JAVA_CLASS_FILE_H
#define DRC_JAVA_CLASS_FILE_H

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace drc {

class ClassFile {
 public:
  enum Tag : uint8_t {
    kText = 1,
    kClass = 7,
    kString = 8,
    kField = 9,
    kMethod = 10,
    kInterfaceMethod = 11,
    kNameAndType = 12,
  };

  struct Method {
    uint16_t access;
    std::string_view name;
    std::string_view descriptor;
    // Its bytes in the file.
    std::string_view whole;
    // Instructions without a branch, which need two slots of stack at most. Empty keeps the old.
    std::string new_code;

    bool is_abstract() const { return access & 0x400; }
  };

  // The bytes must outlive it. A file that is malformed has no name, and the JVM will refuse it.
  explicit ClassFile(std::string_view bytes);

  std::string_view name;
  std::string_view parent;
  std::vector<std::string_view> interfaces;
  std::vector<Method> methods;

  // Whether it calls such a method through an interface.
  bool delegates(const Method &method) const;

  // Each adds a constant, and returns its index as the two bytes of an operand.
  std::string add_string(std::string_view text);
  std::string add_class(std::string_view class_name);
  std::string add_member(Tag tag, std::string_view owner, std::string_view member,
                         std::string_view descriptor);

  // The file with the new code, or nothing if there is none.
  std::string rewritten();

 private:
  void read_constants();
  Method read_member();
  std::string_view take(size_t size);
  uint32_t take_number(size_t size);
  std::string_view constant(uint32_t index, Tag tag) const;
  std::string_view class_name(uint32_t index) const;
  std::string add(Tag tag, std::string_view content);
  std::string add_text(std::string_view text);

  std::string_view bytes_;
  std::string_view rest_;
  bool is_malformed_ = false;
  // Each constant's tag and content, by its index.
  std::vector<std::string_view> constants_;
  size_t constants_end_ = 0;
  std::string added_;
  size_t added_count_ = 0;
};

}  // namespace drc

#endif
