// Finds the mapping that holds an address, in /proc/self/maps.

#pragma once

#include <linux/fcntl.h>
#include <linux/mman.h>

#include "system.h"
#include "text.h"

namespace audit {

struct Mapping {
  long start;
  long end;
  int protection;
  // The file's path, which lasts until the next search.
  Text path;
};

inline long ReadHex(Text& text) {
  unsigned long number = 0;
  for (; IsDigit(*text) || (*text >= 'a' && *text <= 'f'); text++) {
    number = number * 16 + (IsDigit(*text) ? *text - '0' : *text - 'a' + 10);
  }
  return number;
}

// A line is `start-end rwxp offset device inode path`.
inline Mapping ParseMapping(Text line) {
  Mapping mapping;
  mapping.start = ReadHex(line);
  Skip(line, "-");
  mapping.end = ReadHex(line);
  mapping.protection = (line[1] == 'r' ? PROT_READ : 0) | (line[2] == 'w' ? PROT_WRITE : 0) |
                       (line[3] == 'x' ? PROT_EXEC : 0);
  while (*line && *line != '/') line++;
  mapping.path = line;
  return mapping;
}

inline bool FindMapping(long address, Mapping& mapping) {
  // The loader holds its lock in each call of this library, and a thread's stack may be small.
  static Line line;
  static char chunk[4096];
  long file = SystemCall(SYS_openat, AT_FDCWD, Address("/proc/self/maps"), O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  bool is_found = false;
  line.CutTo(0);
  for (long size;
       !is_found && (size = SystemCall(SYS_read, file, Address(chunk), sizeof chunk)) > 0;) {
    for (long at = 0; at < size && !is_found; at++) {
      if (chunk[at] != '\n') {
        line << chunk[at];
        continue;
      }
      mapping = ParseMapping(line.text);
      is_found = mapping.start <= address && address < mapping.end;
      if (!is_found) line.CutTo(0);
    }
  }
  SystemCall(SYS_close, file);
  return is_found;
}

}  // namespace audit
