#include "session.h"

#include "failure.h"

namespace rti13_detail {
namespace {

Reader ResultOf(drc_bytes response) {
  Reader reader(response);
  if (reader.Word() == 0) return reader;
  char const* name = reader.Text();
  ThrowNamed(name, reader.Text());
}

}  // namespace

Session::Session() : core_(drc_open(DRC_HLA_1_3)) {}
Session::~Session() { drc_close(core_); }

Reader Session::Call(uint32_t service, Arguments arguments) {
  Writer call;
  call.Word(service);
  for (Argument const& argument : arguments) argument.write(call, argument.value);
  return ResultOf(drc_call(core_, call.bytes().data, call.bytes().size));
}

Reader Session::Join(uint32_t service, Arguments arguments, void* federate) {
  if (!federate) Fail("RTIinternalError", "a federate cannot join with a null ambassador");
  // Another thread may tick before this call returns, and a refusal must not replace the federate.
  __sync_bool_compare_and_swap(&federate_, nullptr, federate);
  Reader result = Call(service, arguments);
  __atomic_store_n(&federate_, federate, __ATOMIC_RELEASE);
  return result;
}

void Session::Close() {
  __atomic_store_n(&is_closed_, true, __ATOMIC_RELAXED);
  drc_stop_callbacks(core_);
  Release();
}

void Session::Release() {
  if (__atomic_sub_fetch(&shares_, 1, __ATOMIC_ACQ_REL) == 0) delete this;
}

Tick::Tick(Session& session, double least_seconds, double most_seconds) : session_(session) {
  drc_bytes refusal = drc_begin_evoke(session.core_, least_seconds, most_seconds);
  if (refusal.data) ResultOf(refusal);
  __atomic_add_fetch(&session.shares_, 1, __ATOMIC_RELAXED);
}

Tick::~Tick() {
  if (!has_ended_) End();
  session_.Release();
}

uint32_t Tick::Next() {
  if (__atomic_load_n(&session_.is_closed_, __ATOMIC_RELAXED)) return 0;
  drc_bytes callback = drc_next_callback(session_.core_);
  if (!callback.data) return 0;
  arguments_ = Reader(callback);
  uint32_t number = arguments_.Word();
  if (number == 0) ThrowNamed("RTIinternalError", arguments_.Text());
  return number;
}

void* Tick::federate() const { return __atomic_load_n(&session_.federate_, __ATOMIC_ACQUIRE); }

bool Tick::End() {
  has_ended_ = true;
  return drc_end_callbacks(session_.core_);
}

}  // namespace rti13_detail
