// The callbacks that 1516-2010 and 1516-2000 shape otherwise than the protocol does.

#include "conveyed_region.h"
#include "dispatcher.h"

namespace rti_detail {
namespace {

#if EDITION == 2000

struct SupplementalReflectInfo;
struct SupplementalReceiveInfo;
struct SupplementalRemoveInfo;

// This edition names no producer, and has further overloads for regions.
template <class Info, class Call>
void CallWithInfo(Field const&, Field const& regions, Call call) {
  if constexpr (!std::is_same_v<Info, SupplementalRemoveInfo>) {
    if (regions.is_present()) return call([&] { return ReadConveyedRegions(regions); });
  }
  call();
}

#else

template <class Info>
Info ReadInfo(Field const& producer, Field const& regions) {
  Info info;
  info.hasProducingFederate = producer.is_present();
  info.producingFederate = Read<FederateHandle>(producer);
  if constexpr (!std::is_same_v<Info, SupplementalRemoveInfo>) {
    info.hasSentRegions = regions.is_present();
    if (regions.is_present()) info.sentRegions = ReadConveyedRegions(regions);
  }
  return info;
}

// The call gets a function for each last argument, so that no argument is copied.
template <class Info, class Call>
void CallWithInfo(Field const& producer, Field const& regions, Call call) {
  call([&] { return ReadInfo<Info>(producer, regions); });
}

#endif

// Calls the overload that fits a message. The fields from `time_tag` on are its time, its sent
// order, its received order and its retraction handle. A message without a time lacks all four.
template <class Call>
void CallOverload(TimeKind kind, Fields const& fields, int time_tag, Call call) {
  if (!fields[time_tag].is_present()) return call(RECEIVE);
  GivenTime time(kind, fields[time_tag]);
  auto sent = Read<OrderType>(fields[time_tag + 1]);
  auto received = Read<OrderType>(fields[time_tag + 2]);
  auto retraction = Read<MessageRetractionHandle>(fields[time_tag + 3]);
  if (retraction.isValid()) {
    call(sent, time.get(), received, retraction);
  } else {
    call(sent, time.get(), received);
  }
}

void Discover(FederateAmbassador& federate, Fields const& fields) {
  auto object = Read<ObjectInstanceHandle>(fields[1]);
  auto object_class = Read<ObjectClassHandle>(fields[2]);
  auto name = Read<std::wstring>(fields[3]);
#if EDITION == 2010
  if (fields[4].is_present()) {
    auto producer = Read<FederateHandle>(fields[4]);
    return federate.discoverObjectInstance(object, object_class, name, producer);
  }
#endif
  federate.discoverObjectInstance(object, object_class, name);
}

// The protocol reports the owner of a set of attributes, and this edition that of each.
void ReportOwnership(FederateAmbassador& federate, int number, Fields const& fields) {
  auto object = Read<ObjectInstanceHandle>(fields[1]);
  for (AttributeHandle const& attribute : Read<AttributeHandleSet>(fields[2])) {
    if (number == callback::kInformAttributeOwnership) {
      federate.informAttributeOwnership(object, attribute, Read<FederateHandle>(fields[3]));
    } else if (number == callback::kAttributeIsNotOwned) {
      federate.attributeIsNotOwned(object, attribute);
    } else {
      federate.attributeIsOwnedByRTI(object, attribute);
    }
  }
}

}  // namespace

bool Dispatcher::DispatchEvolved(FederateAmbassador& federate, int number, Fields const& fields) {
  // A reflection and an interaction have their fields in the same places.
  enum { kSubject = 1, kValues, kTag, kTransportation, kProducer, kRegions, kTime };
  enum { kRemovalTag = 2, kRemovalProducer, kRemovalTime };
  TimeKind const kind = session_.time_kind();

  switch (number) {
    case callback::kReflectAttributeValues:
    case callback::kReflectAttributeValuesWithTime: {
      AttributeHandleValueMap const& values = attributes_.Fill(fields[kValues]);
      TransportationType type = TypeOf(session_, fields[kTransportation]);
      CallOverload(kind, fields, kTime, [&](OrderType sent, auto const&... timing) {
        CallWithInfo<SupplementalReflectInfo>(
            fields[kProducer], fields[kRegions], [&](auto... info) {
              federate.reflectAttributeValues(Read<ObjectInstanceHandle>(fields[kSubject]), values,
                                              Tag(fields[kTag]), sent, type, timing..., info()...);
            });
      });
      return true;
    }
    case callback::kReceiveInteraction:
    case callback::kReceiveInteractionWithTime: {
      ParameterHandleValueMap const& values = parameters_.Fill(fields[kValues]);
      TransportationType type = TypeOf(session_, fields[kTransportation]);
      CallOverload(kind, fields, kTime, [&](OrderType sent, auto const&... timing) {
        CallWithInfo<SupplementalReceiveInfo>(
            fields[kProducer], fields[kRegions], [&](auto... info) {
              federate.receiveInteraction(Read<InteractionClassHandle>(fields[kSubject]), values,
                                          Tag(fields[kTag]), sent, type, timing..., info()...);
            });
      });
      return true;
    }
    case callback::kRemoveObjectInstance:
    case callback::kRemoveObjectInstanceWithTime:
      CallOverload(kind, fields, kRemovalTime, [&](OrderType sent, auto const&... timing) {
        CallWithInfo<SupplementalRemoveInfo>(fields[kRemovalProducer], {}, [&](auto... info) {
          federate.removeObjectInstance(Read<ObjectInstanceHandle>(fields[kSubject]),
                                        Tag(fields[kRemovalTag]), sent, timing..., info()...);
        });
      });
      return true;
    case callback::kDiscoverObjectInstance:
      Discover(federate, fields);
      return true;
    case callback::kInformAttributeOwnership:
    case callback::kAttributeIsNotOwned:
    case callback::kAttributeIsOwnedByRTI:
      ReportOwnership(federate, number, fields);
      return true;
    case callback::kFlushQueueGrant:
      federate.timeAdvanceGrant(GivenTime(kind, fields[1]).get());
      return true;
#if EDITION == 2000
    case callback::kTurnUpdatesOnForObjectInstanceWithRate:
      federate.turnUpdatesOnForObjectInstance(Read<ObjectInstanceHandle>(fields[1]),
                                              Read<AttributeHandleSet>(fields[2]));
      return true;
#endif
    default:
      return false;
  }
}

}  // namespace rti_detail
