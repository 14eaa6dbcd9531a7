// An RTI ambassador's use of the core: its calls, and the fetching of its callbacks.

#pragma once

#include <initializer_list>

#include "words.h"

namespace rti13_detail {

// An argument of a service, with the function of its layout that writes it.
struct Argument {
  void const* value;
  void (*write)(Writer& writer, void const* value);
};

using Arguments = std::initializer_list<Argument>;

// A tick shares this with the ambassador, since a callback may destroy that.
class Session {
 public:
  Session();
  Session(Session const&) = delete;

  // Returns the service's result, which lasts until this thread's next call, or throws.
  Reader Call(uint32_t service, Arguments arguments);
  // Makes that call, and gives the callbacks to this federate ambassador from then on.
  Reader Join(uint32_t service, Arguments arguments, void* federate);
  // Runs no more callbacks, and ends the ambassador's share.
  void Close();

 private:
  friend class Tick;

  ~Session();
  void Release();

  drc_ambassador* const core_;
  // These are atomic. The header of std::atomic would cost each layout's unit its parsing.
  void* federate_ = nullptr;
  int shares_ = 1;
  bool is_closed_ = false;
};

// One thread's turn at running callbacks. It tells the core when that ends, however it does.
class Tick {
 public:
  // It takes at most one callback if `most_seconds` is negative.
  Tick(Session& session, double least_seconds, double most_seconds);
  Tick(Tick const&) = delete;
  ~Tick();

  // Returns the number of the next callback, or zero if there is none.
  uint32_t Next();
  Reader& arguments() { return arguments_; }
  void* federate() const;

  // Returns whether more callbacks are waiting.
  bool End();

 private:
  Session& session_;
  Reader arguments_;
  bool has_ended_ = false;
};

}  // namespace rti13_detail
