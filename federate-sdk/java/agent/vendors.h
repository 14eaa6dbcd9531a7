// Changes a vendor's classes, so that a program that names them still cannot reach its RTI.
//
// Only the methods that lead there change. A program may load such a class and never use it.

#ifndef DRC_JAVA_VENDORS_H
#define DRC_JAVA_VENDORS_H

#include <string>

#include "class_file.h"

namespace drc {

// Makes an RtiFactory give out our ambassador, and returns whether the class is one.
bool redirect_factory(ClassFile &file, const std::string &api);

// Makes an ambassador that the program constructs itself stop the program when it connects.
void guard_ambassador(ClassFile &file);

// Makes the entry points of HLA 1.3 and IEEE 1516-2000 stop the program.
void guard_older_editions(ClassFile &file);

}  // namespace drc

#endif
