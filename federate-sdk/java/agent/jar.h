// Our classes, from the jar that lies beside this library.

#ifndef DRC_JAVA_JAR_H
#define DRC_JAVA_JAR_H

#include <map>
#include <string>
#include <string_view>

namespace drc {

struct Jar {
  // Reads it at the first call. If that fails, it ends the process, which would otherwise go on to
  // its vendor's RTI.
  static const Jar &get();

  std::string path;
  // The bytes of each class, by a name such as drc/hla/Core.
  std::map<std::string_view, std::string_view> classes;
};

// The status of a federate that the agent stops: EX_SOFTWARE.
constexpr int kStopped = 70;

}  // namespace drc

#endif
