#include "session.h"

#include <cxxabi.h>

#include <cstdio>

#include "callback_warning.h"
#include "dispatcher.h"
#include "errors.h"
#include "results.h"
#include "vendor.h"

namespace rti_detail {
namespace {

// Returns the result in a CallResponse, or throws its exception.
Field ResultOf(drc_bytes response) {
  constexpr int kException = 1;
  Reader reader(Field({response.data, response.size}));
  if (!reader.Next()) Throw<RTIinternalError>("the RTI's response is empty");
  Field const& body = reader.field();
  if (reader.tag() == kException) ThrowNamed(body[1].bytes.view(), FromUtf8(body[2].bytes));
  return body[1];
}

void ThrowIfRefused(drc_bytes response) {
  if (response.data) ResultOf(response);
}

// Deals with the exception of the standard that a callback has thrown in an evoke.
void NoteThrown() {
#if EDITION == 2000
  // CERTI ends the evoke, and OpenRTI goes on.
  if (!kIsCerti) return WarnOfCallback(DescribeCaught().c_str(), "");
#endif
  // Of the standard's exceptions, a program expects only this one from an evoke.
  throw RTIinternalError(L"a callback threw " + Widen(DescribeCaught().c_str()));
}

}  // namespace

// One thread's turn at running callbacks. It tells the core when that ends, however it does.
class Session::Run {
 public:
  explicit Run(Session& session) : session_(session) {}
  Run(Run const&) = delete;

  ~Run() {
    if (!has_ended_) End();
    if (dispatcher_) delete session_.idle_dispatcher_.exchange(dispatcher_);
  }

  // Returns false when there is no callback to run.
  bool Next() {
    if (session_.is_closed_) return false;
    drc_bytes callback = drc_next_callback(session_.core_);
    if (!callback.data) return false;
    if (!dispatcher_) dispatcher_ = session_.idle_dispatcher_.exchange(nullptr);
    if (!dispatcher_) dispatcher_ = new Dispatcher(session_);
    dispatcher_->Dispatch(session_.federate_, {callback.data, callback.size});
    return true;
  }

  // Returns whether more callbacks are waiting.
  bool End() {
    has_ended_ = true;
    return drc_end_callbacks(session_.core_);
  }

 private:
  Session& session_;
  Dispatcher* dispatcher_ = nullptr;
  bool has_ended_ = false;
};

Session::Session() : core_(drc_open(EDITION)) {}

Session::~Session() {
  delete idle_dispatcher_.load();
  drc_close(core_);
}

Field Session::Call(call::Number service, Arguments arguments) {
  Request request(is_joined_.load(std::memory_order_acquire) ? time_kind() : TimeKind::kUnknown);
  PutMessage(request, service, arguments);
  return ResultOf(drc_call(core_, request.bytes().data, request.size()));
}

void Session::TakeIfFirst(FederateAmbassador& federate) {
  FederateAmbassador* none = nullptr;
  federate_.compare_exchange_strong(none, &federate);
}

#if EDITION == 2000

FederateHandle Session::Join(FederateAmbassador& federate, Arguments arguments) {
  TakeIfFirst(federate);
  FederateHandle handle = Join(call::kJoinFederationExecution, arguments);
  federate_ = &federate;
  return handle;
}

#else

Field Session::Connect(FederateAmbassador& federate, CallbackModel model, call::Number service,
                       Arguments arguments) {
  int const number = model;
  if (number != HLA_IMMEDIATE && number != HLA_EVOKED) {
    Throw<UnsupportedCallbackModel>("%d is neither HLA_IMMEDIATE nor HLA_EVOKED", number);
  }
  TakeIfFirst(federate);

  Request request(TimeKind::kUnknown);
  PutMessage(request, service, arguments);
  bool is_immediate = model == HLA_IMMEDIATE;
  Field result = ResultOf(drc_connect(core_, request.bytes().data, request.size(), is_immediate));
  // A connection that was lost has left its thread behind.
  thread_.Finish();
  federate_ = &federate;
  is_joined_ = false;
  if (is_immediate) thread_.Start(shared_from_this());
  return result;
}

#endif

FederateHandle Session::Join(call::Number service, Arguments arguments) {
  Field result = Call(service, arguments);
  FederateHandle federate = Read<FederateHandle>(result[1]);
  std::wstring time_name = Read<std::wstring>(result[2]);
  TimeKind kind = KindNamed(time_name);
  if (kind == TimeKind::kUnknown) {
    Call(call::kResignFederationExecution, {NO_ACTION});
    Throw<CouldNotCreateLogicalTimeFactory>(
        "the federation's time type is %s, and drc's library has only HLAinteger64Time and "
        "HLAfloat64Time; `--adapter none` leaves the program its own library",
        ToUtf8(time_name).c_str());
  }
  time_kind_ = kind;
  handle_size_ = word::Size(HandleAccess::Of(federate));
  is_joined_ = true;
  return federate;
}

void Session::Disconnect() {
  Call(call::kDisconnect, {});
  is_joined_ = false;
  // The program may destroy its federate ambassador as soon as this returns.
  thread_.Finish();
}

void Session::Close() {
  is_closed_ = true;
  drc_stop_callbacks(core_);
  thread_.Finish();
}

void Session::EnableCallbacks(bool is_enabled) {
  ThrowIfRefused(drc_enable_callbacks(core_, is_enabled));
}

bool Session::Evoke(double least_seconds, double most_seconds) {
  std::shared_ptr<Session> share = shared_from_this();
  ThrowIfRefused(drc_begin_evoke(core_, least_seconds, most_seconds));
  Run run(*this);
  for (bool has_more = true; has_more;) {
    try {
      has_more = run.Next();
    } catch (Undeliverable const& failure) {
      throw RTIinternalError(failure.reason);
    } catch (Exception const&) {
      NoteThrown();
    }
  }
  return run.End();
}

void Session::RunImmediateCallbacks() {
  drc_begin_immediate(core_);
  Run run(*this);
  for (bool has_more = true; has_more;) {
    try {
      has_more = run.Next();
#ifdef __GLIBCXX__
    } catch (abi::__forced_unwind const&) {
      // The callback has called pthread_exit.
      throw;
#endif
    } catch (...) {
      std::fprintf(stderr,
                   "drc: warning: a callback threw %s\n"
                   "help: catch it in the callback, since an immediate one has no caller\n",
                   DescribeCaught().c_str());
    }
  }
}

void Session::RequireMembership() {
  // Any lookup makes the core choose between NotConnected and FederateNotExecutionMember.
  if (!is_joined_) Call(call::kGetOrderName, {RECEIVE});
}

Bytes Session::HandleIn(VariableLengthData const& encoded) {
  RequireMembership();
  Bytes bytes(encoded);
  if (bytes.size == 0) Throw<CouldNotDecode>("an encoded handle cannot be empty");
  // Both forms arrive, from federates of either edition and from the MOM. Another vendor's bare
  // handle may look as if it had a count, so the size of this federate's own handle decides first.
  Bytes after_count = word::WithoutCount(bytes);
  return bytes.size == handle_size_ && after_count.size > 0 ? bytes : after_count;
}

}  // namespace rti_detail
