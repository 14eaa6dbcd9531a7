// The JVMTI agent. It looks at each class that the program loads, and acts on those of HLA.

#include <jvmti.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "class_file.h"
#include "editions.h"
#include "jar.h"
#include "loader.h"
#include "text.h"
#include "vendors.h"

namespace drc {
namespace {

bool is_of_interest(std::string_view bytes) {
  return contains(bytes, "hla/rti") ||
         std::any_of(std::begin(kStandIns), std::end(kStandIns),
                     [&](const StandIns &them) { return contains(bytes, them.prefix); });
}

bool is_replaced(std::string_view name, const Api &api) {
  const bool is_own = starts_with(name, api.package);
  if (!is_own && !is_of_vendor(name)) return false;
  if (is_own) name.remove_prefix(api.package.size());
  return contains(api.replaced, " " + std::string(name) + " ");
}

// The bytes that are to take the place of the class, or none.
std::string transform(Loader &loader, std::string_view bytes) {
  ClassFile file(bytes);
  if (file.name.empty() || starts_with(file.name, "drc/hla/")) return {};
  if (file.parent == "java/lang/reflect/Proxy") return {};
  for (const Api &api : kApis) {
    if (is_replaced(file.name, api)) {
      const auto ours = Jar::get().classes.find(file.name);
      if (ours == Jar::get().classes.end()) return {};
      loader.add_library(api);
      return std::string(ours->second);
    }
    if (!contains(bytes, api.package) || starts_with(file.name, api.package)) continue;
    loader.ensure_package(api.package, api.probe);
    const std::string factory = std::string(api.factories) + "RtiFactory";
    const bool is_redirected = redirect_factory(file, api);
    const bool has_own_package = api.is_older && !api.factories.empty();
    if (is_redirected || (has_own_package && contains(bytes, api.factories))) {
      // The oldest jars lack that package.
      if (has_own_package) loader.ensure_package(api.factories, factory);
      loader.ensure(factory + "Factory");
    }
    guard_ambassador(file, api);
  }
  // A vendor's class may be below the one that is being loaded, and has its fellows anyway.
  if (!is_of_vendor(file.name) && !starts_with(file.name, "hla/rti")) {
    for (const StandIns &them : kStandIns) {
      if (contains(bytes, them.prefix)) loader.ensure_stand_ins(them);
    }
  }
  return file.rewritten();
}

void JNICALL on_class(jvmtiEnv *jvmti, JNIEnv *env, jclass redefined, jobject class_loader,
                      const char *name, jobject, jint size, const unsigned char *data,
                      jint *new_size, unsigned char **new_data) {
  if (redefined != nullptr) return;
  if (name != nullptr && starts_with_any(name, {"java/", "jdk/", "sun/"})) return;
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  if (!is_of_interest(bytes)) return;

  Loader loader(jvmti, env, class_loader);
  const std::string replacement = transform(loader, bytes);
  if (!replacement.empty() && jvmti->Allocate(replacement.size(), new_data) == JVMTI_ERROR_NONE) {
    memcpy(*new_data, replacement.data(), replacement.size());
    *new_size = replacement.size();
  }
}

// The hook makes the JVM read each shared class from its image again, so it begins only now.
void JNICALL on_start(jvmtiEnv *jvmti, JNIEnv *, jthread) {
  jvmti->SetEventNotificationMode(JVMTI_ENABLE, JVMTI_EVENT_CLASS_FILE_LOAD_HOOK, nullptr);
}

}  // namespace
}  // namespace drc

// It asks for no capability, since those for early classes would turn class data sharing off.
extern "C" JNIEXPORT jint JNICALL Agent_OnLoad(JavaVM *vm, char *, void *) {
  // A wrapped script that wraps a command names the agent twice.
  static jvmtiEnv *jvmti = nullptr;
  if (jvmti != nullptr) return JNI_OK;

  jvmtiEventCallbacks callbacks{};
  callbacks.VMInit = drc::on_start;
  callbacks.ClassFileLoadHook = drc::on_class;
  if (vm->GetEnv(reinterpret_cast<void **>(&jvmti), JVMTI_VERSION_1_2) != JNI_OK ||
      jvmti->SetEventCallbacks(&callbacks, sizeof callbacks) != JVMTI_ERROR_NONE ||
      jvmti->SetEventNotificationMode(JVMTI_ENABLE, JVMTI_EVENT_VM_INIT, nullptr) !=
          JVMTI_ERROR_NONE) {
    fputs(
        "drc: error: this JVM has no JVMTI, through which drc gives it the HLA libraries\n"
        "help: use a full JVM; `--adapter none` leaves the program its own library\n",
        stderr);
    return JNI_ERR;
  }
  return JNI_OK;
}
