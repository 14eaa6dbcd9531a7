// System calls, made without libc. An audit library's dependencies are loaded a second time into
// every process, where they would cost time and upset sanitizers.

#pragma once

#include <sys/syscall.h>

namespace audit {

inline long SystemCall(long number, long first = 0, long second = 0, long third = 0,
                       long fourth = 0) {
#if defined(__x86_64__)
  register long r10 asm("r10") = fourth;
  asm volatile("syscall"
               : "+a"(number)
               : "D"(first), "S"(second), "d"(third), "r"(r10)
               : "rcx", "r11", "memory");
  return number;
#elif defined(__aarch64__)
  register long x8 asm("x8") = number;
  register long x0 asm("x0") = first;
  register long x1 asm("x1") = second;
  register long x2 asm("x2") = third;
  register long x3 asm("x3") = fourth;
  asm volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
  return x0;
#endif
}

inline long Address(void const* pointer) { return reinterpret_cast<long>(pointer); }

}  // namespace audit

// A compiler may call these even in freestanding code. Being volatile keeps it from turning each
// loop into a call of the function itself.
extern "C" void* memset(void* target, int byte, __SIZE_TYPE__ size) {
  while (size > 0) static_cast<char volatile*>(target)[--size] = byte;
  return target;
}

extern "C" void* memcpy(void* target, void const* source, __SIZE_TYPE__ size) {
  while (size-- > 0)
    static_cast<char volatile*>(target)[size] = static_cast<char const*>(source)[size];
  return target;
}
