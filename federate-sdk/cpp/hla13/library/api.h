// The layout that is being built, and the vendor whose habits its programs expect.

#pragma once

#if __has_include(<fedtime13.h>)
#include <fedtime13.h>
#define DRC_DLC
#define DRC_PRINTING const
namespace RTI = rti13;
#else
#include <fedtime.hh>
#define DRC_PRINTING
#endif

namespace rti13_detail {

enum class Vendor { kCerti, kOpenRti, kPortico };

#if defined(DRC_DLC) || defined(DRC_PORTICO_LAYOUT)
constexpr Vendor kVendor = Vendor::kPortico;
#elif defined(RTI_64_BIT_LONG)
constexpr Vendor kVendor = Vendor::kOpenRti;
#else
constexpr Vendor kVendor = Vendor::kCerti;
#endif

inline RTI::Boolean ToBoolean(bool truth) { return truth ? RTI::RTI_TRUE : RTI::RTI_FALSE; }

}  // namespace rti13_detail
