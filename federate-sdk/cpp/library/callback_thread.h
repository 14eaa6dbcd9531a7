// The thread that runs immediate callbacks.

#pragma once

#include <pthread.h>
#include <sys/types.h>

#include <memory>
#include <mutex>

namespace rti_detail {

class Session;

class CallbackThread {
 public:
  // The thread shares the session, so it may outlive the ambassador.
  void Start(std::shared_ptr<Session> session);

  // Waits for the thread to end, once the core has ended its callbacks. Any thread may call this.
  void Finish();

 private:
  std::mutex mutex_;
  pthread_t thread_{};
  // Zero when there is no thread. A forked child has this object and not the thread.
  pid_t process_ = 0;
};

}  // namespace rti_detail
