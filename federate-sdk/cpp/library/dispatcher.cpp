#include "dispatcher.h"

#include "errors.h"

namespace rti_detail {

void Dispatcher::Dispatch(FederateAmbassador* federate, Bytes request) {
  Reader reader((Field(request)));
  if (!reader.Next()) return;
  int const number = reader.tag();
  if (number == callback::kConnectionLost || number == callback::kFederateResigned) {
    session_.NoteResigned();
#if EDITION == 2000
    throw Undeliverable{L"the federate is no longer joined: " +
                        Read<std::wstring>(reader.field()[1])};
#endif
  }
  if (!federate) return;
  Fields const fields(reader.field());
#if EDITION <= 2010
  if (DispatchEvolved(*federate, number, fields)) return;
#endif
  DispatchPlain(*federate, number, reader.field(), fields);
}

}  // namespace rti_detail

RTI_NAMESPACE::FederateAmbassador::FederateAmbassador() = default;
RTI_NAMESPACE::FederateAmbassador::~FederateAmbassador() noexcept = default;
