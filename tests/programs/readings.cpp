// Prints what a C or C++ program can read that differs from run to run, one source a line.

#include <fcntl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/times.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <iostream>
#include <map>
#include <random>
#include <thread>

template <class Read>
void Show(char const* source, Read read) {
  unsigned long word = 0;
  read(word);
  std::cout << source << ' ' << word << '\n';
}

#define SHOW(statement) Show(#statement, [](unsigned long& word) { statement; })

unsigned long OrderOfAddresses() {
  std::map<void*, unsigned long> blocks;
  for (unsigned long index = 0; index < 200; ++index) {
    blocks[std::malloc(16 + index * index * 37 % 300000)] = index;
  }
  unsigned long order = 0;
  for (auto [block, index] : blocks) order = order * 31 + index + (unsigned long)block;
  return order;
}

int main() {
  using namespace std::chrono;
  SHOW(word = system_clock::now().time_since_epoch().count());
  SHOW(word = steady_clock::now().time_since_epoch().count());
  SHOW(timeval now; gettimeofday(&now, nullptr); word = now.tv_usec);
  SHOW(timespec now; timespec_get(&now, TIME_UTC); word = now.tv_nsec);
  SHOW(timespec now; syscall(SYS_clock_gettime, CLOCK_REALTIME, &now); word = now.tv_nsec);
  SHOW(word = std::time(nullptr));
  SHOW(word = std::clock());
  SHOW(tms used; word = times(&used));
  SHOW(rusage used; getrusage(RUSAGE_SELF, &used);
       word = used.ru_utime.tv_usec + used.ru_stime.tv_usec);
  SHOW(word = getpid());
  SHOW(word = std::random_device()());
  SHOW(word += getrandom(&word, 8, 0));
  SHOW(word += getentropy(&word, 8));
  SHOW(syscall(SYS_getrandom, &word, 8, 0));
  SHOW(word += read(open("/dev/urandom", O_RDONLY), &word, 8));
  SHOW(word += std::fread(&word, 8, 1, std::fopen("/dev/urandom", "r")));
  SHOW(std::ifstream("/dev/random").read((char*)&word, 8));
  SHOW(word = OrderOfAddresses());
  SHOW(std::thread([&] { word = OrderOfAddresses() + std::random_device()(); }).join());
}
