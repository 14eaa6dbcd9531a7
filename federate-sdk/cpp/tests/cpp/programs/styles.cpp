// The ways in which programs for different vendors spell the same things.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/encoding/HLAfixedRecord.h>

using namespace rti1516e;

struct Federate : NullFederateAmbassador {
  ~Federate() RTI_NOEXCEPT override {}
  void federationSaved() RTI_THROW(FederateInternalError) override {}
  void federationRestored() RTI_THROW((FederateInternalError)) override {}
#if __cplusplus < 201703L
  void federationRestoreBegun() throw(FederateInternalError) override {}
#endif
};

struct Record : HLAfixedRecord {
  RTI_UNIQUE_PTR<DataElement> clone() const override {
    return RTI_UNIQUE_PTR<DataElement>(new Record(*this));
  }
};

void Keep(RTIambassadorFactory& factory) {
  RTI_UNIQUE_PTR<RTIambassador> given = factory.createRTIambassador();
  std::unique_ptr<RTIambassador> unique = factory.createRTIambassador();
  std::shared_ptr<RTIambassador> shared = factory.createRTIambassador();
  unique = factory.createRTIambassador();
}
