#include "transportation.h"

#include "results.h"
#include "session.h"

namespace rti_detail {
namespace {

// Our RTI's handle is a number from 1, in four bytes. A model's own types follow the standard's
// two.
constexpr std::size_t kNumberSize = 4;

TransportationType Numbered(std::uint64_t number) {
  return static_cast<TransportationType>(number - 1 + RELIABLE);
}

TransportationType AskFor(Session& session, Bytes bytes) {
  TransportationTypes& types = session.transportation_types;
  std::unique_lock<std::mutex> lock(types.mutex);
  for (auto const& [known, type] : types.known) {
    if (known == bytes.view()) return type;
  }
  lock.unlock();

  // The bytes may be in a response, which the next call replaces.
  RawHandle handle{{bytes.data, bytes.size}};
  auto name = Read<std::wstring>(session.Call(call::kGetTransportationTypeName, {handle}));
  Bytes copy(handle.bytes);
  TransportationType type = name == L"HLAbestEffort" ? BEST_EFFORT : RELIABLE;
  if (name != L"HLAreliable" && type == RELIABLE && copy.size == kNumberSize) {
    type = Numbered(LoadBigEndian(copy));
  }
  lock.lock();
  types.known.emplace_back(copy.view(), type);
  return type;
}

}  // namespace

RawHandle HandleOf(Session& session, TransportationType type) {
  if (type == RELIABLE || type == BEST_EFFORT) {
    std::wstring name = type == RELIABLE ? L"HLAreliable" : L"HLAbestEffort";
    Bytes bytes = session.Call(call::kGetTransportationTypeHandle, {name})[1].bytes;
    return {{bytes.data, bytes.size}};
  }
  std::uint8_t number[kNumberSize];
  StoreBigEndian(type + 1 - RELIABLE, number, sizeof number);
  return {{number, sizeof number}};
}

TransportationType TypeOf(Session& session, Field const& handle) {
  Bytes bytes = handle[1].bytes;
  if (bytes.size == 0) return RELIABLE;
  std::uint64_t number = bytes.size == kNumberSize ? LoadBigEndian(bytes) : 0;
  if (number == 1 || number == 2) return Numbered(number);
  return AskFor(session, bytes);
}

}  // namespace rti_detail
