// Our libraries, and the ways in which the builds of one edition differ.

#pragma once

#include "text.h"

namespace audit {

enum class Edition { kNone, kHla13, k2000, k2010, k2025 };

// A set of the bits below. Each pair of them excludes each other.
using Traits = unsigned;

enum : Traits {
  kNewStrings = 1 << 0,
  kOldStrings = 1 << 1,
  kClassScope = 1 << 2,
  kDlcScope = 1 << 3,
  kWide = 1 << 4,
  kNarrow = 1 << 5,
  // Whether FederateHandleSet has a virtual destructor.
  kUsualSet = 1 << 6,
  kPorticoSet = 1 << 7,
  // The layout of RTI1516fedTime.
  kOpenRtiTime = 1 << 8,
  kCertiTime = 1 << 9,
};

constexpr Traits kStrings = kNewStrings | kOldStrings;
constexpr Traits kWidth = kWide | kNarrow;
constexpr Traits kSet = kUsualSet | kPorticoSet;
constexpr Traits kTime = kOpenRtiTime | kCertiTime;

// How a program with the first of these traits "was built".
inline Text Describe(Traits traits) {
  static constexpr Text kTexts[] = {
      "with _GLIBCXX_USE_CXX11_ABI=1",
      "with _GLIBCXX_USE_CXX11_ABI=0",
      "for HLA 1.3 in `class RTI`",
      "for HLA 1.3 in `namespace rti13`",
      "with handles of 64 bits",
      "with handles of 32 bits",
      "with a virtual destructor in FederateHandleSet",
      "with Portico's FederateHandleSet",
      "with OpenRTI's RTI1516fedTime",
      "with CERTI's RTI1516fedTime",
  };
  return kTexts[__builtin_ctz(traits)];
}

struct Build {
  Text library;
  Edition edition;
  Traits traits;
};

// An edition's first build serves a program that shows nothing against it.
constexpr Build kBuilds[] = {
    {"librti13_wide.so", Edition::kHla13, kClassScope | kWide | kUsualSet},
    {"librti13_narrow.so", Edition::kHla13, kClassScope | kNarrow | kUsualSet},
    {"librti13_portico.so", Edition::kHla13, kClassScope | kWide | kPorticoSet},
    {"librti13_dlc.so", Edition::kHla13, kDlcScope | kWide | kUsualSet},
    {"librti13_dlc_narrow.so", Edition::kHla13, kDlcScope | kNarrow | kUsualSet},
    {"librti1516.so", Edition::k2000, kNewStrings | kOpenRtiTime},
    {"librti1516_oldabi.so", Edition::k2000, kOldStrings | kOpenRtiTime},
    {"librti1516_certi.so", Edition::k2000, kNewStrings | kCertiTime},
    {"librti1516_certi_oldabi.so", Edition::k2000, kOldStrings | kCertiTime},
    {"librti1516e.so", Edition::k2010, kNewStrings},
    {"librti1516e_oldabi.so", Edition::k2010, kOldStrings},
    {"librti1516_2025.so", Edition::k2025, kNewStrings},
};

// The first build for which the test holds, or null.
template <class Test>
Build const* FindBuild(Test test) {
  for (Build const& build : kBuilds) {
    if (test(build)) return &build;
  }
  return nullptr;
}

inline Build const* BuildNamed(Text path) {
  Text name = FileName(path);
  return FindBuild([&](Build const& build) { return IsSame(name, build.library); });
}

}  // namespace audit
