// A growing array of plain items, whose first few need no allocation.

#pragma once

#include <stddef.h>
#include <string.h>

namespace rti13_detail {

template <class Item, size_t kLocalCount>
class Array {
 public:
  Array() {}
  Array(Array const&) = delete;
  Array& operator=(Array const&) = delete;
  ~Array() {
    if (items_ != local_) delete[] items_;
  }

  size_t size() const { return size_; }
  Item* begin() const { return items_; }
  Item* end() const { return items_ + size_; }
  Item& operator[](size_t index) const { return items_[index]; }

  // Adds that many items, which the caller fills in.
  Item* Extend(size_t count) {
    if (count > capacity_ - size_) Grow(count);
    size_ += count;
    return end() - count;
  }

  void Erase(Item* item) {
    memmove(item, item + 1, (end() - item - 1) * sizeof(Item));
    size_--;
  }

  void Clear() { size_ = 0; }

 private:
  [[gnu::noinline]] void Grow(size_t count) {
    // What follows a large value should not make it move again.
    size_t capacity = 2 * size_ + count + kLocalCount;
    Item* items = new Item[capacity];
    memcpy(items, items_, size_ * sizeof(Item));
    if (items_ != local_) delete[] items_;
    items_ = items;
    capacity_ = capacity;
  }

  Item* items_ = local_;
  size_t size_ = 0;
  size_t capacity_ = kLocalCount;
  Item local_[kLocalCount];
};

}  // namespace rti13_detail
