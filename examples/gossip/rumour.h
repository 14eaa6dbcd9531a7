// The state of a gossip in C++, and its files.

#pragma once

#include <endian.h>

#include <cstdint>
#include <cstring>
#include <fstream>
#include <iostream>
#include <string>

class Rumour {
 public:
  Rumour(int index, std::string const& folder)
      : name_("gossip" + std::to_string(index)),
        rows_(folder + "/" + name_ + ".csv"),
        rumour_(index + 1) {
    rows_ << "step,rumour\n";
  }

  std::string const& name() const { return name_; }
  std::int64_t step() const { return step_; }
  std::uint64_t Encoded() const { return htobe64(rumour_); }

  void Hear(void const* bytes) {
    std::uint64_t encoded;
    std::memcpy(&encoded, bytes, sizeof encoded);
    heard_ += be64toh(encoded);
  }

  void EndStep() {
    step_++;
    rumour_ = rumour_ * 6364136223846793005u + (heard_ ^ (heard_ >> 29)) + step_;
    heard_ = 0;
    rows_ << step_ << ',' << rumour_ << '\n';
    if (step_ % 10 == 0) std::cout << name_ << " is at step " << step_ << std::endl;
  }

  // What is still in a buffer would be missing from a save, or written after a restore.
  bool Save(std::string const& label) {
    std::ofstream file(SavedAs(label));
    return rows_.flush() && file << step_ << ' ' << rumour_ << ' ' << heard_ << std::endl;
  }

  bool Restore(std::string const& label) {
    std::ifstream file(SavedAs(label));
    return rows_.flush() && file >> step_ >> rumour_ >> heard_;
  }

 private:
  std::string SavedAs(std::string const& label) const { return name_ + "." + label + ".save"; }

  std::string const name_;
  std::ofstream rows_;
  std::int64_t step_ = 0;
  std::uint64_t rumour_;
  std::uint64_t heard_ = 0;
};
