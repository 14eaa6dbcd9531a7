// The ways in which old programs spell things, from C++98 on.

#if __cplusplus < 201703L
#define THROWS(list) throw list
#else
#define THROWS(list)
#endif

#ifdef ORIGINAL

#include <RTI/HLAinteger64TimeFactory.h>
#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/RTI1516fedTime.h>

struct Federate : rti1516::NullFederateAmbassador {
  ~Federate() throw() {}
  void federationSaved() THROWS((rti1516::FederateInternalError)) {}
  void federationRestored() RTI_THROW((rti1516::FederateInternalError)) {}
};

void Join(std::vector<std::wstring> arguments, Federate& federate) {
  RTI_UNIQUE_PTR<rti1516::RTIambassador> rti =
      rti1516::RTIambassadorFactory().createRTIambassador(arguments);
  rti->joinFederationExecution(L"type", L"federation", federate);
  rti->timeAdvanceRequest(RTI1516fedTime(1) += HLAfloat64Interval(2));
}

#else

#include <RTI.hh>
#ifdef HLA_SPECIFICATION_NAME
#include <NullFederateAmbassador.h>
#include <fedtime13.h>
using rti13::NullFederateAmbassador;
#else
#include <NullFederateAmbassador.hh>
#include <fedtime.hh>
#endif

struct Federate : NullFederateAmbassador {
  ~Federate() THROWS((RTI::FederateInternalError)) {}
  void timeAdvanceGrant(const RTI::FedTime& time)
      THROWS((RTI::InvalidFederationTime, RTI::FederateInternalError)) {
    now = time;
  }

  RTIfedTime now;
};

struct Plain : NullFederateAmbassador {
  ~Plain() {}
};

bool Step(RTI::RTIambassador& rti, Federate& federate, RTI::Region& region, RTI_STD::ostream& log) {
  RTIfedTime const next = federate.now + 1.0;
  region.setRangeUpperBound(0, 1, MAX_EXTENT - MIN_EXTENT);
  try {
    rti.timeAdvanceRequest(next);
  } catch (RTI::Exception& exception) {
    log << &exception << exception << next << strlen(exception._reason);
  }
  return rti.tick() == RTI::RTI_FALSE && federate.now == next && next > 0;
}

#endif
