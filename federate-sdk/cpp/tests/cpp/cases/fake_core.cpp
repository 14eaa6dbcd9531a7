// The program's own definitions come before those of the core that it is linked to.

#include "fake_core.h"

#include <drc_core.h>

namespace {

thread_local std::string response, callback;
thread_local bool is_immediate = false;

drc_bytes BytesOf(std::string const& text) {
  return {reinterpret_cast<uint8_t const*>(text.data()), text.size()};
}

template <class Change>
void Note(Change change) {
  std::lock_guard<std::mutex> lock(core.mutex);
  change();
  core.changed.notify_all();
}

}  // namespace

drc_ambassador* drc_open(uint32_t edition) {
  core.edition = edition;
  Note([] { core.open_ambassadors++, core.is_stopped = false; });
  return nullptr;
}

void drc_stop_callbacks(drc_ambassador*) {
  Note([] { core.is_stopped = true; });
}

void drc_close(drc_ambassador*) {
  Note([] { core.open_ambassadors--; });
}

drc_bytes drc_call(drc_ambassador*, uint8_t const* call, size_t size) {
  core.last_call.assign(call, call + size);
  if (core.responses.empty()) core.responses.push_back(core.plain_response);
  response = core.responses.front();
  core.responses.pop_front();
  return BytesOf(response);
}

drc_bytes drc_connect(drc_ambassador* ambassador, uint8_t const* call, size_t size, bool) {
  return drc_call(ambassador, call, size);
}

drc_bytes drc_begin_evoke(drc_ambassador*, double least_seconds, double most_seconds) {
  core.least_seconds = least_seconds;
  core.most_seconds = most_seconds;
  Note([] { core.open_runs++; });
  return {};
}

void drc_begin_immediate(drc_ambassador*) {
  is_immediate = true;
  Note([] { core.open_runs++; });
}

drc_bytes drc_next_callback(drc_ambassador*) {
  core.Await([] { return !is_immediate || core.is_stopped || !core.callbacks.empty(); });
  std::lock_guard<std::mutex> lock(core.mutex);
  if (core.callbacks.empty()) return {};
  callback = core.callbacks.front();
  core.callbacks.pop_front();
  return BytesOf(callback);
}

bool drc_end_callbacks(drc_ambassador*) {
  Note([] { core.open_runs--; });
  return false;
}

drc_bytes drc_encode_retraction(uint8_t const* handle, size_t size) {
  response = "\xee" + std::string(handle, handle + size);
  return BytesOf(response);
}
