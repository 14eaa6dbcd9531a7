// Checks the allocator that the DRC gives a program. It says what is wrong, and exits with 1.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <thread>
#include <utility>
#include <vector>

namespace {

struct Block {
  unsigned char* start = nullptr;
  std::size_t size = 0;
  unsigned char mark = 0;
};

void Require(bool holds, char const* what) {
  if (holds) return;
  std::puts(what);
  std::exit(1);
}

bool Holds(unsigned char const* start, std::size_t size, unsigned char mark) {
  return size == 0 || (*start == mark && std::memcmp(start, start + 1, size - 1) == 0);
}

// Most are small, and some have up to a megabyte.
std::size_t AnySize(std::mt19937& random) {
  return 1 + random() % (std::size_t{1} << (random() % 40 == 0 ? 20 : 4 + random() % 10));
}

// Replaces and resizes blocks at random. No block may lose its contents.
void Churn(std::vector<Block>& blocks, unsigned seed) {
  std::mt19937 random(seed);
  for (int round = 0; round < 30000; ++round) {
    Block& block = blocks[random() % blocks.size()];
    Require(Holds(block.start, block.size, block.mark), "a block was overwritten");
    std::size_t size = AnySize(random);
    if (random() % 2 == 0) {
      block.start = static_cast<unsigned char*>(std::realloc(block.start, size));
      Require(Holds(block.start, std::min(size, block.size), block.mark), "realloc lost bytes");
    } else {
      std::free(block.start);
      block.start = static_cast<unsigned char*>(std::calloc(size, 1));
      Require(Holds(block.start, size, 0), "calloc gave other bytes than zeros");
    }
    block.size = size;
    block.mark = 1 + random() % 255;
    std::memset(block.start, block.mark, size);
  }
}

void FreeAll(std::vector<Block>& blocks) {
  for (Block& block : blocks) std::free(std::exchange(block, {}).start);
}

// Notes where the same requests land each time.
void Probe(std::vector<void*>& addresses) {
  std::mt19937 random(0);
  for (void*& address : addresses) address = std::malloc(AnySize(random));
  for (void* address : addresses) std::free(address);
}

}  // namespace

int main() {
  std::vector<Block> lasting(3000), passing(3000);
  std::vector<void*> before(3000), after(3000);
  Churn(lasting, 1);
  Probe(before);
  Churn(passing, 2);
  FreeAll(passing);
  Probe(after);
  Require(before == after, "blocks that are gone have moved later ones");

  // Each thread frees the other's blocks, and the second's region outlives it.
  std::thread([&] { Churn(lasting, 3); }).join();
  Churn(lasting, 4);
  FreeAll(lasting);
}
