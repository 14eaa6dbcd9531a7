// Stands in for libdrc_core.so. tests.Script gives it its answers, and reads what it was asked.

#include <jni.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>

#include "drc_core.h"

namespace {

struct Script {
  std::mutex lock;
  std::condition_variable changed;
  std::deque<std::string> answers;
  std::deque<std::string> callbacks;
  std::string last_call;
  int open_evokes = 0;
};

// It is never destroyed, since an immediate thread may be waiting on it as the process ends.
Script &script = *new Script;

thread_local bool is_immediate = false;

drc_bytes keep(std::string bytes) {
  thread_local std::string kept;
  kept = std::move(bytes);
  return {reinterpret_cast<const uint8_t *>(kept.data()), kept.size()};
}

drc_bytes take(std::deque<std::string> &queue) {
  if (queue.empty()) return {};
  const drc_bytes first = keep(queue.front());
  queue.pop_front();
  return first;
}

void give(JNIEnv *env, jbyteArray array, std::deque<std::string> &queue) {
  std::string bytes(env->GetArrayLength(array), '\0');
  env->GetByteArrayRegion(array, 0, bytes.size(), reinterpret_cast<jbyte *>(bytes.data()));
  const std::lock_guard guard(script.lock);
  queue.push_back(bytes);
  script.changed.notify_all();
}

}  // namespace

extern "C" {

// An ambassador is the number of its edition.
drc_ambassador *drc_open(uint32_t edition) {
  return reinterpret_cast<drc_ambassador *>(static_cast<uintptr_t>(edition));
}

void drc_close(drc_ambassador *) {}

drc_bytes drc_call(drc_ambassador *ambassador, const uint8_t *call, size_t size) {
  const std::lock_guard guard(script.lock);
  script.last_call.assign(reinterpret_cast<const char *>(call), size);
  if (!script.answers.empty()) return take(script.answers);
  const bool is_13 = reinterpret_cast<uintptr_t>(ambassador) == DRC_HLA_1_3;
  return keep(is_13 ? std::string(4, '\0') : std::string{0x12, 0});
}

drc_bytes drc_connect(drc_ambassador *ambassador, const uint8_t *call, size_t size, bool) {
  // The older editions connect within another service, for which the next answer is meant.
  return size == 0 ? drc_bytes{} : drc_call(ambassador, call, size);
}

drc_bytes drc_enable_callbacks(drc_ambassador *, bool) {
  const std::lock_guard guard(script.lock);
  return take(script.answers);
}

drc_bytes drc_begin_evoke(drc_ambassador *, double, double) {
  const std::lock_guard guard(script.lock);
  script.open_evokes += script.answers.empty();
  return take(script.answers);
}

void drc_begin_immediate(drc_ambassador *) { is_immediate = true; }

drc_bytes drc_next_callback(drc_ambassador *) {
  thread_local int immediate_left = 2;
  std::unique_lock guard(script.lock);
  if (is_immediate) {
    // The thread ends after two, so that it takes none that a later test evokes.
    if (immediate_left-- == 0) return {};
    script.changed.wait(guard, [] { return !script.callbacks.empty(); });
  }
  return take(script.callbacks);
}

bool drc_end_callbacks(drc_ambassador *) {
  const std::lock_guard guard(script.lock);
  script.open_evokes -= !is_immediate;
  return !script.callbacks.empty();
}

drc_bytes drc_encode_retraction(const uint8_t *handle, size_t size) {
  return keep("\xee" + std::string(reinterpret_cast<const char *>(handle), size));
}

JNIEXPORT void JNICALL Java_tests_Script_answer(JNIEnv *env, jclass, jbyteArray bytes) {
  give(env, bytes, script.answers);
}

JNIEXPORT void JNICALL Java_tests_Script_callBack(JNIEnv *env, jclass, jbyteArray bytes) {
  give(env, bytes, script.callbacks);
}

JNIEXPORT jint JNICALL Java_tests_Script_openEvokes(JNIEnv *, jclass) { return script.open_evokes; }

JNIEXPORT jbyteArray JNICALL Java_tests_Script_lastCall(JNIEnv *env, jclass) {
  const std::string &call = script.last_call;
  jbyteArray array = env->NewByteArray(call.size());
  env->SetByteArrayRegion(array, 0, call.size(), reinterpret_cast<const jbyte *>(call.data()));
  return array;
}
}
