// The native methods of drc.hla.Core, each of which passes bytes to or from the core.

#include <jni.h>

#include <memory>

#include "drc_core.h"

namespace {

drc_ambassador *ambassador(jlong pointer) { return reinterpret_cast<drc_ambassador *>(pointer); }

// A copy of a call. The array cannot be pinned instead, since the core may wait.
class Call {
 public:
  Call(JNIEnv *env, jbyteArray array, jint size)
      : large_(static_cast<size_t>(size) > sizeof small_ ? new uint8_t[size] : nullptr) {
    env->GetByteArrayRegion(array, 0, size, reinterpret_cast<jbyte *>(data()));
  }

  uint8_t *data() { return large_ ? large_.get() : small_; }

 private:
  uint8_t small_[4096];
  std::unique_ptr<uint8_t[]> large_;
};

// Puts the bytes into `reused` if they fit, and into a new array if not. No bytes give null.
jbyteArray to_java(JNIEnv *env, drc_bytes bytes, jbyteArray reused = nullptr) {
  if (bytes.data == nullptr || bytes.size == 0) return nullptr;
  const auto size = static_cast<jsize>(bytes.size);
  jbyteArray array =
      reused != nullptr && size <= env->GetArrayLength(reused) ? reused : env->NewByteArray(size);
  if (array != nullptr) {
    env->SetByteArrayRegion(array, 0, size, reinterpret_cast<const jbyte *>(bytes.data));
  }
  return array;
}

}  // namespace

#define CORE_METHOD(result, name) extern "C" JNIEXPORT result JNICALL Java_drc_hla_Core_##name

CORE_METHOD(void, probe)(JNIEnv *, jclass) {}

CORE_METHOD(jlong, open)(JNIEnv *, jclass, jint edition) {
  return reinterpret_cast<jlong>(drc_open(edition));
}

CORE_METHOD(void, close)(JNIEnv *, jclass, jlong pointer) { drc_close(ambassador(pointer)); }

CORE_METHOD(jbyteArray, connect)
(JNIEnv *env, jobject, jlong pointer, jbyteArray array, jint size, jboolean is_immediate) {
  Call call(env, array, size);
  return to_java(env, drc_connect(ambassador(pointer), call.data(), size, is_immediate), array);
}

CORE_METHOD(jbyteArray, call)(JNIEnv *env, jobject, jlong pointer, jbyteArray array, jint size) {
  Call call(env, array, size);
  return to_java(env, drc_call(ambassador(pointer), call.data(), size), array);
}

CORE_METHOD(jbyteArray, enableCallbacks)(JNIEnv *env, jobject, jlong pointer, jboolean is_enabled) {
  return to_java(env, drc_enable_callbacks(ambassador(pointer), is_enabled));
}

CORE_METHOD(jbyteArray, beginEvoke)
(JNIEnv *env, jobject, jlong pointer, jdouble least_seconds, jdouble most_seconds) {
  return to_java(env, drc_begin_evoke(ambassador(pointer), least_seconds, most_seconds));
}

CORE_METHOD(void, beginImmediate)(JNIEnv *, jobject, jlong pointer) {
  drc_begin_immediate(ambassador(pointer));
}

CORE_METHOD(jbyteArray, nextCallback)(JNIEnv *env, jobject, jlong pointer, jbyteArray scratch) {
  return to_java(env, drc_next_callback(ambassador(pointer)), scratch);
}

CORE_METHOD(jboolean, endCallbacks)(JNIEnv *, jobject, jlong pointer) {
  return drc_end_callbacks(ambassador(pointer));
}

CORE_METHOD(jbyteArray, encodeRetraction)(JNIEnv *env, jclass, jbyteArray array, jint size) {
  Call handle(env, array, size);
  return to_java(env, drc_encode_retraction(handle.data(), size));
}

CORE_METHOD(void, runPinned)(JNIEnv *env, jclass, jobject task) {
  env->CallVoidMethod(task, env->GetMethodID(env->GetObjectClass(task), "run", "()V"));
}
