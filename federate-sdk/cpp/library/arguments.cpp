#include "arguments.h"

#include "errors.h"
#include "text.h"

namespace rti_detail {
namespace {

// Writes the field even if the text is empty, as a list or a `oneof` needs.
void PutText(Request& request, int tag, std::wstring const& text) {
  std::size_t mark = request.size();
  std::string bytes = ToUtf8(text);
  request.Raw({bytes.data(), bytes.size()});
  request.Enclose(tag, mark);
}

void PutTime(Request& request, int tag, std::uint64_t bits) {
  std::size_t mark = request.size();
  StoreBigEndian(bits, request.Claim(kTimeSize), kTimeSize);
  request.Enclose(1, mark);
  request.Enclose(tag, mark);
}

template <class Map>
void PutValues(Request& request, int tag, Map const& values) {
  constexpr std::size_t kUsualOverhead = 32;
  std::size_t needed = 0;
  for (auto const& entry : values) needed += entry.second.size() + kUsualOverhead;
  request.Reserve(needed);

  std::size_t mark = request.size();
  for (auto at = values.end(); at != values.begin();) {
    --at;
    std::size_t entry = request.size();
    Put(request, 2, at->second);
    Put(request, 1, at->first);
    request.Enclose(1, entry);
  }
  request.Enclose(tag, mark);
}

}  // namespace

void PutMessage(Request& request, int tag, Arguments fields) {
  std::size_t mark = request.size();
  for (int at = fields.size(); at > 0; at--) fields.begin()[at - 1].PutIn(request, at);
  request.Enclose(tag, mark);
}

void PutWord(Request& request, int tag, Word word) {
  std::size_t mark = request.size();
  if (word != 0) {
    word::Store(word, request.Claim(word::Size(word)));
    request.Enclose(1, mark);
  }
  request.Enclose(tag, mark);
}

void Put(Request& request, int tag, bool value) { request.Number(tag, value); }

// The RTI refuses a number that is no enumerator, so these pass on whatever they are given.
void Put(Request& request, int tag, OrderType value) {
  request.Number(tag, static_cast<int>(value - unsigned{RECEIVE}));
}

void Put(Request& request, int tag, ResignAction value) {
  request.Number(tag, static_cast<int>(value));
}

void Put(Request& request, int tag, ServiceGroup value) {
  request.Number(tag, static_cast<int>(value));
}

void Put(Request& request, int tag, std::wstring const& value) {
  if (!value.empty()) PutText(request, tag, value);
}

void Put(Request& request, int tag, std::set<std::wstring> const& names) {
  for (auto at = names.rbegin(); at != names.rend(); ++at) PutText(request, tag, *at);
}

void Put(Request& request, int tag, Module const& module) {
  constexpr int kUrl = 3;
  std::size_t mark = request.size();
  PutText(request, kUrl, module.designator);
  request.Enclose(tag, mark);
}

void Put(Request& request, int tag, std::vector<std::wstring> const& modules) {
  std::size_t mark = request.size();
  for (auto at = modules.rbegin(); at != modules.rend(); ++at) Put(request, 1, Module{*at});
  request.Enclose(tag, mark);
}

void Put(Request& request, int tag, VariableLengthData const& value) {
  request.Blob(tag, Bytes(value));
}

void Put(Request& request, int tag, RawHandle const& handle) {
  PutMessage(request, tag, {handle.bytes});
}

void Put(Request& request, int tag, LogicalTime const& time) {
  PutTime(request, tag, BitsFor(request.time_kind, time));
}

void Put(Request& request, int tag, LogicalTimeInterval const& interval) {
  PutTime(request, tag, BitsFor(request.time_kind, interval));
}

void Put(Request& request, int tag, RangeBounds const& bounds) {
  unsigned long greatest = std::max(bounds.getLowerBound(), bounds.getUpperBound());
  if (greatest > UINT32_MAX) {
    Throw<InvalidRangeBound>("the bound %lu does not fit in the protocol's 32 bits", greatest);
  }
  std::size_t mark = request.size();
  request.Number(2, bounds.getUpperBound());
  request.Number(1, bounds.getLowerBound());
  request.Enclose(tag, mark);
}

void Put(Request& request, int tag, AttributeHandleValueMap const& values) {
  PutValues(request, tag, values);
}

void Put(Request& request, int tag, ParameterHandleValueMap const& values) {
  PutValues(request, tag, values);
}

void Put(Request& request, int tag, AttributeHandleSetRegionHandleSetPairVector const& pairs) {
  std::size_t mark = request.size();
  for (auto at = pairs.rbegin(); at != pairs.rend(); ++at) {
    PutMessage(request, 1, {at->first, at->second});
  }
  request.Enclose(tag, mark);
}

#if EDITION == 2025

void Put(Request& request, int tag, RtiConfiguration const& configuration) {
  PutMessage(request, tag,
             {configuration.configurationName(), configuration.rtiAddress(),
              configuration.additionalSettings()});
}

void Put(Request& request, int tag, Credentials const& credentials) {
  PutMessage(request, tag, {credentials.getType(), credentials.getData()});
}

#endif

}  // namespace rti_detail
