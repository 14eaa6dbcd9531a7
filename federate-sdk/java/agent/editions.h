// What the agent knows of each edition's API, and of the vendors' classes that our jar stands in
// for.

#ifndef DRC_JAVA_EDITIONS_H
#define DRC_JAVA_EDITIONS_H

#include <string_view>

namespace drc {

struct Api {
  std::string_view package;
  // A class that each copy of the API has. No class of the program is above it, so loading it
  // cannot lead back to the class that is being loaded.
  std::string_view probe;
  // The package of its RtiFactory, if it has one.
  std::string_view factories;
  // Whether it is from before 2010. Its ambassador then connects as it is made.
  bool is_older;
  // The classes that ours replace, each between spaces. Its own are named from its package on.
  std::string_view replaced;
};

inline constexpr Api kHla13 = {"hla/rti/", "hla/rti/RTIexception", "hla/rti/jlc/", true,
                               " jlc/RtiFactoryFactory certi/rti/impl/CertiRtiAmbassador "};

inline constexpr Api kIeee2000 = {"hla/rti1516/", "hla/rti1516/RTIexception", "hla/rti1516/jlc/",
                                  true, " jlc/RtiFactoryFactory "};

inline constexpr Api kApis[] = {
    kHla13,
    // This binding has classes where the others have interfaces, and each vendor fills them itself.
    {"hla/rti13/java1/", "hla/rti13/java1/RTIexception", "", true,
     " RTIambassador AttributeHandleSet AttributeHandleSetFactory FederateHandleSet"
     " FederateHandleSetFactory SuppliedAttributes SuppliedAttributesFactory SuppliedParameters"
     " SuppliedParametersFactory ReflectedAttributes ReceivedInteraction Region"
     " EventRetractionHandle "},
    kIeee2000,
    {"hla/rti1516e/", "hla/rti1516e/exceptions/RTIexception", "hla/rti1516e/", false,
     " RtiFactoryFactory LogicalTimeFactoryFactory "},
    {"hla/rti1516_2025/", "hla/rti1516_2025/exceptions/RTIexception", "hla/rti1516_2025/", false,
     " RtiFactoryFactory time/LogicalTimeFactoryFactory "},
};

// Each is the start of the names of some of our classes, which a program gets if it lacks them.
struct StandIns {
  std::string_view prefix;
  const Api &api;
};

inline constexpr StandIns kStandIns[] = {
    {"org/portico/impl/hla13/types/DoubleTime", kHla13},
    {"org/portico/dlc/HLA13", kHla13},
    {"certi/rti/", kHla13},
    {"se/pitch/prti/", kHla13},
    {"org/portico/impl/hla1516/types/DoubleTime", kIeee2000},
    {"org/portico/dlc/HLA1516R", kIeee2000},
    {"se/pitch/prti1516/", kIeee2000},
    {"hla/rti1516/jlc/omt/", kIeee2000},
};

}  // namespace drc

#endif
