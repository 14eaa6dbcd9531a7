// Changes a vendor's classes, so that a program that names them still cannot reach its RTI.
//
// Only the methods that lead there change. A program may load such a class and never use it.

#ifndef DRC_JAVA_VENDORS_H
#define DRC_JAVA_VENDORS_H

#include <string_view>

#include "class_file.h"
#include "editions.h"

namespace drc {

bool is_of_vendor(std::string_view class_name);

// Makes an RtiFactory, or Pitch's class RTI, give out our ambassador. Returns whether it is one.
bool redirect_factory(ClassFile &file, const Api &api);

// Makes an ambassador that the program constructs itself stop the program when it connects.
void guard_ambassador(ClassFile &file, const Api &api);

}  // namespace drc

#endif
