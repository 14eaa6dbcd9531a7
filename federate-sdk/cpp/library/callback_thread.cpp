#include "callback_thread.h"

#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <ctime>

#include "errors.h"
#include "session.h"

namespace rti_detail {
namespace {

// A callback may wait for a lock that is held by the thread that disconnects or exits.
constexpr int kPatienceSeconds = 5;

void* RunThread(void* argument) {
  std::unique_ptr<std::shared_ptr<Session>> session(
      static_cast<std::shared_ptr<Session>*>(argument));
  pthread_setname_np(pthread_self(), "hla-callbacks");
  (*session)->RunImmediateCallbacks();
  return nullptr;
}

}  // namespace

void CallbackThread::Start(std::shared_ptr<Session> session) {
  auto argument = std::make_unique<std::shared_ptr<Session>>(std::move(session));
  std::lock_guard<std::mutex> lock(mutex_);
  if (int error = pthread_create(&thread_, nullptr, RunThread, argument.get())) {
    Throw<RTIinternalError>("cannot start the thread for immediate callbacks: %s",
                            std::strerror(error));
  }
  argument.release();
  process_ = getpid();
}

void CallbackThread::Finish() {
  std::unique_lock<std::mutex> lock(mutex_);
  if (std::exchange(process_, 0) != getpid()) return;
  pthread_t thread = thread_;
  lock.unlock();

  if (!pthread_equal(thread, pthread_self())) {
    timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += kPatienceSeconds;
    if (pthread_timedjoin_np(thread, nullptr, &deadline) == 0) return;
    std::fprintf(stderr,
                 "drc: warning: a callback is still running %d s after its connection ended\n"
                 "help: hold no lock that a callback needs while you disconnect or exit\n",
                 kPatienceSeconds);
  }
  pthread_detach(thread);
}

}  // namespace rti_detail
