#include "loader.h"

#include <algorithm>
#include <mutex>
#include <vector>

#include "class_file.h"
#include "jar.h"
#include "text.h"

namespace drc {
namespace {

// What was done for which loader. No thread waits for another to finish a task, since it may hold a
// loader's lock. Both do it instead, and the JVM refuses the second definition of each class.
struct Tasks {
  std::mutex lock;
  std::vector<std::pair<jweak, std::string>> done;
};

Tasks &tasks() {
  static auto *const tasks = new Tasks;
  return *tasks;
}

bool is_common(std::string_view name) { return name.substr(0, name.rfind('/')) == "drc/hla"; }

}  // namespace

void Loader::add_library(const Api &api) {
  const std::string package = "drc/" + std::string(api.package);
  if (is_done(package)) return;
  const bool is_13 = starts_with_any(api.package, {"hla/rti/", "hla/rti13/"});
  for (const auto &[name, bytes] : Jar::get().classes) {
    if (is_common(name) || starts_with(name, package) ||
        (api.is_older && starts_with(name, "drc/hla/older/")) ||
        (is_13 && starts_with(name, "drc/hla/hla13/"))) {
      define(name);
    }
  }
  mark_done(package);
}

void Loader::ensure_package(std::string_view package, std::string_view probe) {
  const std::string task(package);
  if (is_done(task)) return;
  if (!can_load(probe)) {
    // The search path also serves a ServiceLoader, and costs nothing for classes that are not used.
    const char *jar = Jar::get().path.c_str();
    if (!is_system_loader() || jvmti_->AddToSystemClassLoaderSearch(jar) != JVMTI_ERROR_NONE) {
      for (const auto &[name, bytes] : Jar::get().classes) {
        if (starts_with(name, package)) ensure(name);
      }
    }
  }
  mark_done(task);
}

void Loader::ensure_stand_ins(const StandIns &them) {
  const std::string task(them.prefix);
  if (is_done(task)) return;
  ensure_package(them.api.package, them.api.probe);
  for (const auto &[name, bytes] : Jar::get().classes) {
    if (starts_with(name, them.prefix) && defined_.count(name) == 0 && !can_load(name)) {
      add_library(them.api);
      define(name);
    }
  }
  mark_done(task);
}

void Loader::ensure(std::string_view name) {
  if (defined_.count(name) == 0 && !can_load(name)) define(name);
}

bool Loader::can_load(std::string_view name) {
  std::string dotted(name);
  std::replace(dotted.begin(), dotted.end(), '/', '.');
  if (env_->PushLocalFrame(4) != JNI_OK) return false;
  jclass type = env_->FindClass("java/lang/Class");
  jmethodID for_name = env_->GetStaticMethodID(
      type, "forName", "(Ljava/lang/String;ZLjava/lang/ClassLoader;)Ljava/lang/Class;");
  env_->CallStaticObjectMethod(type, for_name, env_->NewStringUTF(dotted.c_str()), false, loader_);
  const bool is_found = !env_->ExceptionCheck();
  env_->ExceptionClear();
  env_->PopLocalFrame(nullptr);
  return is_found;
}

void Loader::define(std::string_view name) {
  const auto entry = Jar::get().classes.find(name);
  if (entry == Jar::get().classes.end() || !defined_.insert(entry->first).second) return;
  const std::string_view bytes = entry->second;
  ClassFile file(bytes);
  file.interfaces.push_back(file.parent);
  for (std::string_view above : file.interfaces) {
    if (starts_with(above, "drc/")) define(above);
    // A tool that shrinks jars leaves out the interfaces that the program never names.
    if (starts_with(above, "hla/")) ensure(above);
  }
  jclass type = env_->DefineClass(std::string(name).c_str(), loader_,
                                  reinterpret_cast<const jbyte *>(bytes.data()), bytes.size());
  // It fails if the loader has the class already, from our jar or through the other edition.
  env_->ExceptionClear();
  env_->DeleteLocalRef(type);
}

bool Loader::is_system_loader() {
  jclass type = env_->FindClass("java/lang/ClassLoader");
  jmethodID get =
      env_->GetStaticMethodID(type, "getSystemClassLoader", "()Ljava/lang/ClassLoader;");
  jobject system = env_->CallStaticObjectMethod(type, get);
  env_->ExceptionClear();
  return system != nullptr && env_->IsSameObject(system, loader_);
}

bool Loader::is_done(const std::string &task) {
  const std::lock_guard<std::mutex> guard(tasks().lock);
  return std::any_of(tasks().done.begin(), tasks().done.end(), [&](const auto &done) {
    // The boot loader is null, and so is a loader that was collected.
    const bool is_same =
        loader_ == nullptr ? done.first == nullptr : env_->IsSameObject(done.first, loader_);
    return is_same && done.second == task;
  });
}

void Loader::mark_done(const std::string &task) {
  jweak loader = env_->NewWeakGlobalRef(loader_);
  const std::lock_guard<std::mutex> guard(tasks().lock);
  tasks().done.emplace_back(loader, task);
}

}  // namespace drc
