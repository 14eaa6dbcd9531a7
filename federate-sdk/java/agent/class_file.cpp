#include "class_file.h"

namespace drc {
namespace {

constexpr size_t kHeaderSize = 8;
constexpr uint16_t kNative = 0x100;

uint32_t number(std::string_view bytes) {
  uint32_t value = 0;
  for (unsigned char byte : bytes) value = value << 8 | byte;
  return value;
}

std::string u2(size_t value) { return {static_cast<char>(value >> 8), static_cast<char>(value)}; }

std::string u4(size_t value) { return u2(value >> 16) + u2(value); }

// The size of a constant that is no text, by its tag. It is 0 for a tag that is unknown.
size_t constant_size(uint32_t tag) {
  constexpr uint8_t kSizes[] = {0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2};
  return tag < sizeof kSizes ? kSizes[tag] : 0;
}

}  // namespace

ClassFile::ClassFile(std::string_view bytes) : bytes_(bytes), rest_(bytes) {
  take(kHeaderSize);
  read_constants();
  take(2);
  name = class_name(take_number(2));
  parent = class_name(take_number(2));
  for (uint32_t left = take_number(2); left > 0; left--) {
    interfaces.push_back(class_name(take_number(2)));
  }
  // Fields have the form of methods.
  for (uint32_t left = take_number(2); left > 0; left--) read_member();
  for (uint32_t left = take_number(2); left > 0; left--) methods.push_back(read_member());
  if (is_malformed_) name = {};
}

void ClassFile::read_constants() {
  const uint32_t count = take_number(2);
  constants_.emplace_back();
  while (constants_.size() < count && !is_malformed_) {
    const std::string_view start = rest_;
    const uint32_t tag = take_number(1);
    is_malformed_ |= tag != kText && constant_size(tag) == 0;
    take(tag == kText ? take_number(2) : constant_size(tag));
    constants_.push_back(start.substr(0, start.size() - rest_.size()));
    // A long or a double takes two indices.
    if (constant_size(tag) == 8) constants_.emplace_back();
  }
  constants_end_ = bytes_.size() - rest_.size();
}

ClassFile::Method ClassFile::read_member() {
  const std::string_view start = rest_;
  Method member;
  member.access = take_number(2);
  member.name = constant(take_number(2), kText);
  member.descriptor = constant(take_number(2), kText);
  for (uint32_t left = take_number(2); left > 0; left--) {
    take(2);
    take(take_number(4));
  }
  member.whole = start.substr(0, start.size() - rest_.size());
  return member;
}

std::string_view ClassFile::take(size_t size) {
  is_malformed_ |= size > rest_.size();
  const std::string_view taken = rest_.substr(0, size);
  rest_.remove_prefix(taken.size());
  return is_malformed_ ? std::string_view() : taken;
}

uint32_t ClassFile::take_number(size_t size) { return number(take(size)); }

// The content of a constant, or nothing if it has another tag.
std::string_view ClassFile::constant(uint32_t index, Tag tag) const {
  if (is_malformed_ || index >= constants_.size()) return {};
  const std::string_view whole = constants_[index];
  return !whole.empty() && whole[0] == tag ? whole.substr(tag == kText ? 3 : 1)
                                           : std::string_view();
}

std::string_view ClassFile::class_name(uint32_t index) const {
  return constant(number(constant(index, kClass)), kText);
}

bool ClassFile::delegates(const Method &method) const {
  for (uint32_t index = 1; index < constants_.size(); index++) {
    const std::string_view call = constant(index, kInterfaceMethod);
    if (call.empty()) continue;
    const std::string_view callee = constant(number(call.substr(2)), kNameAndType);
    if (!callee.empty() && constant(number(callee.substr(0, 2)), kText) == method.name &&
        constant(number(callee.substr(2)), kText) == method.descriptor) {
      return true;
    }
  }
  return false;
}

std::string ClassFile::add(Tag tag, std::string_view content) {
  added_.append(1, tag).append(content);
  return u2(constants_.size() + added_count_++);
}

std::string ClassFile::add_text(std::string_view text) {
  return add(kText, u2(text.size()).append(text));
}

std::string ClassFile::add_string(std::string_view text) { return add(kString, add_text(text)); }

std::string ClassFile::add_class(std::string_view class_name) {
  return add(kClass, add_text(class_name));
}

std::string ClassFile::add_member(Tag tag, std::string_view owner, std::string_view member,
                                  std::string_view descriptor) {
  const std::string type = add_class(owner);
  const std::string member_name = add_text(member);
  return add(tag, type + add(kNameAndType, member_name + add_text(descriptor)));
}

std::string ClassFile::rewritten() {
  if (added_count_ == 0) return {};
  const std::string code_name = add_text("Code");
  if (constants_.size() + added_count_ > UINT16_MAX) return {};

  std::string file(bytes_.substr(0, kHeaderSize));
  file += u2(constants_.size() + added_count_);
  file.append(bytes_.substr(0, constants_end_).substr(kHeaderSize + 2)).append(added_);
  size_t copied = constants_end_;
  for (const Method &method : methods) {
    if (method.new_code.empty()) continue;
    const size_t start = method.whole.data() - bytes_.data();
    file += bytes_.substr(copied, start - copied);
    copied = start + method.whole.size();

    // No parameter takes more slots than twice its letters in the descriptor.
    const std::string limits = u2(2) + u2(2 * method.descriptor.size());
    const std::string no_handlers_or_attributes = u2(0) + u2(0);
    const std::string code =
        limits + u4(method.new_code.size()) + method.new_code + no_handlers_or_attributes;
    file.append(u2(method.access & ~kNative)).append(method.whole.substr(2, 4));
    file += u2(1) + code_name + u4(code.size()) + code;
  }
  return file.append(bytes_.substr(copied));
}

}  // namespace drc
