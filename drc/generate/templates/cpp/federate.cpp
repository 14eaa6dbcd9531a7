// A pump that keeps a tank between two levels. Each is a federate, which publishes one number and
// subscribes to the other's.

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/encoding/BasicDataElements.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>

#include <cstdint>
#include <fstream>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

using namespace rti1516_2025;

constexpr std::int64_t kEnd = 200;

struct Role {
  wchar_t const* object_class;
  wchar_t const* attribute;
  // Its next value, from its own and the other's.
  std::int64_t (*next)(std::int64_t own, std::int64_t other);
};

std::int64_t NextFlow(std::int64_t flow, std::int64_t level) {
  return level < 400 ? 50 : level >= 800 ? 0 : flow;
}

std::int64_t NextLevel(std::int64_t level, std::int64_t flow) { return level + flow - level / 20; }

constexpr Role kPump{L"Pump", L"Flow", NextFlow};
constexpr Role kTank{L"Tank", L"Level", NextLevel};

class Federate final : public NullFederateAmbassador {
 public:
  void Join(Role const& own, Role const& other) {
    rti_->connect(*this, HLA_EVOKED);
    try {
      std::vector<std::wstring> modules{L"plant.xml"};
      rti_->createFederationExecution(L"Plant", modules, L"HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists const&) {
      // The other federate was first.
    }
    rti_->joinFederationExecution(own.object_class, L"Plant", L"Plant");
    rti_->enableTimeRegulation(HLAinteger64Interval(1));
    AwaitGrant();
    rti_->enableTimeConstrained();
    AwaitGrant();

    ObjectClassHandle subscribed = rti_->getObjectClassHandle(other.object_class);
    input_ = rti_->getAttributeHandle(subscribed, other.attribute);
    rti_->subscribeObjectClassAttributes(subscribed, {input_});
    ObjectClassHandle published = rti_->getObjectClassHandle(own.object_class);
    output_ = rti_->getAttributeHandle(published, own.attribute);
    rti_->publishObjectClassAttributes(published, {output_});

    // Each registers its object last, so whoever sees it knows that its owner is ready.
    object_ = rti_->registerObjectInstance(published);
    while (!has_met_) rti_->evokeCallback(1.0);
  }

  void Run(Role const& role, std::ostream& rows) {
    std::int64_t own = 0;
    for (std::int64_t time = 1; time <= kEnd; time++) {
      AttributeHandleValueMap values{{output_, HLAinteger64BE(own).encode()}};
      rti_->updateAttributeValues(object_, values, VariableLengthData(), HLAinteger64Time(time));
      rti_->timeAdvanceRequest(HLAinteger64Time(time));
      AwaitGrant();
      own = role.next(own, other_.get());
      rows << time << ',' << own << '\n';
    }
    rows.flush();
    rti_->resignFederationExecution(DELETE_OBJECTS);
    rti_->disconnect();
  }

 private:
  void AwaitGrant() {
    while (!is_granted_) rti_->evokeCallback(1.0);
    is_granted_ = false;
  }

  void discoverObjectInstance(ObjectInstanceHandle const&, ObjectClassHandle const&,
                              std::wstring const&, FederateHandle const&) override {
    has_met_ = true;
  }

  void reflectAttributeValues(ObjectInstanceHandle const&, AttributeHandleValueMap const& values,
                              VariableLengthData const&, TransportationTypeHandle const&,
                              FederateHandle const&, RegionHandleSet const*, LogicalTime const&,
                              OrderType, OrderType, MessageRetractionHandle const*) override {
    other_.decode(values.at(input_));
  }

  void timeRegulationEnabled(LogicalTime const&) override { is_granted_ = true; }
  void timeConstrainedEnabled(LogicalTime const&) override { is_granted_ = true; }
  void timeAdvanceGrant(LogicalTime const&) override { is_granted_ = true; }

  std::unique_ptr<RTIambassador> const rti_ = RTIambassadorFactory().createRTIambassador();
  AttributeHandle input_;
  AttributeHandle output_;
  ObjectInstanceHandle object_;
  HLAinteger64BE other_;
  bool has_met_ = false;
  bool is_granted_ = false;
};

int main(int count, char** words) {
  std::string const name = count == 3 ? words[1] : "";
  if (name != "pump" && name != "tank") {
    std::cerr << "usage: federate pump|tank FILE\n";
    return 2;
  }
  try {
    std::ofstream rows;
    rows.exceptions(std::ios::failbit | std::ios::badbit);
    rows.open(words[2]);
    Role const& own = name == "pump" ? kPump : kTank;
    Federate federate;
    federate.Join(own, name == "pump" ? kTank : kPump);
    federate.Run(own, rows);
  } catch (Exception const& failure) {
    std::wcerr << L"error: " << failure.what() << L'\n';
    return 1;
  } catch (std::ios::failure const&) {
    std::cerr << "error: cannot write " << words[2] << '\n';
    return 1;
  }
}
