// Puts our classes into one of the program's class loaders.
//
// They must be in the loader of the API classes, both to see those and to be found when the program
// deserialises a handle.

#ifndef DRC_JAVA_LOADER_H
#define DRC_JAVA_LOADER_H

#include <jvmti.h>

#include <set>
#include <string>
#include <string_view>

#include "editions.h"

namespace drc {

class Loader {
 public:
  Loader(jvmtiEnv *jvmti, JNIEnv *env, jobject loader)
      : jvmti_(jvmti), env_(env), loader_(loader) {}

  // Defines our ambassador and all that it needs.
  void add_library(const Api &api);

  // Gives it our classes of a package of an API, if it lacks the probe.
  void ensure_package(std::string_view package, std::string_view probe);

  // Gives it those of them that it lacks.
  void ensure_stand_ins(const StandIns &them);

  // Gives it our class of this name, if it has none.
  void ensure(std::string_view name);

 private:
  bool can_load(std::string_view name);
  void define(std::string_view name);
  bool is_system_loader();
  bool is_done(const std::string &task);
  void mark_done(const std::string &task);

  jvmtiEnv *jvmti_;
  JNIEnv *env_;
  jobject loader_;
  std::set<std::string_view> defined_;
};

}  // namespace drc

#endif
