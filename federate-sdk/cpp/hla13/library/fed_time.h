// The value inside an RTIfedTime. Vendors differ in its arithmetic, and programs come to rely on
// their own vendor's.

#pragma once

#include <float.h>

#include "api.h"

namespace rti13_detail {

constexpr double kInfinity = kVendor == Vendor::kPortico ? DBL_MAX : __builtin_inf();

inline double ToCore(double value) { return value >= kInfinity ? __builtin_inf() : value; }
inline double FromCore(double value) { return value >= kInfinity ? kInfinity : value; }

// Throws the named exception for a time of the program's own class.
double ValueOf(RTI::FedTime const& time, char const* failure = "InvalidFederationTime");

bool IsEqual(double left, double right);
bool IsLess(double left, double right);
bool IsAtMost(double left, double right);

// The operations whose right side is a time, and not a bare number.
double Sum(double left, double right);
inline double Difference(double left, double right) { return Sum(left, -right); }
inline double Product(double left, double right) { return left * right; }
inline double Quotient(double left, double right) { return left / right; }

}  // namespace rti13_detail
