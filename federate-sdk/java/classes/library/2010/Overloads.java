package drc.hla.rti1516e;

import drc.hla.BodyReader;
import hla.rti1516e.*;
import hla.rti1516e.exceptions.FederateInternalError;

/**
 * Delivers the callbacks whose arguments in 2010 differ from the schema's.
 *
 * <p>Some RTIs never pass a producer or a retraction handle, so their programs override only the
 * overload without it. Such a program gets that overload, since the other would do nothing.
 */
abstract class Overloads extends OlderCallbacks {
  private final boolean takesProducer = overrides("discoverObjectInstance", 4);
  private final boolean reflectsWithRetraction = overrides("reflectAttributeValues", 9);
  private final boolean receivesWithRetraction = overrides("receiveInteraction", 9);
  private final boolean removesWithRetraction = overrides("removeObjectInstance", 7);

  Overloads(Session session, FederateAmbassador federate) {
    super(session, federate);
  }

  final void discoverObjectInstance(BodyReader in) throws FederateInternalError {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    ObjectClassHandle objectClass = DrcObjectClassHandle.read(in, 2);
    String name = in.string(3);
    FederateHandle producer = Supplement.producer(in, 4);
    if (producer != null && takesProducer) {
      federate.discoverObjectInstance(object, objectClass, name, producer);
    } else {
      federate.discoverObjectInstance(object, objectClass, name);
    }
  }

  final void reflectAttributeValues(BodyReader in) throws FederateInternalError {
    federate.reflectAttributeValues(DrcObjectInstanceHandle.read(in, 1),
        DrcAttributeHandleValueMap.read(in, 2), in.bytes(3), OrderType.RECEIVE,
        DrcTransportationTypeHandle.read(in, 4), Supplement.read(in));
  }

  final void reflectAttributeValuesWithTime(BodyReader in) throws FederateInternalError {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    AttributeHandleValueMap values = DrcAttributeHandleValueMap.read(in, 2);
    byte[] tag = in.bytes(3);
    TransportationTypeHandle transport = DrcTransportationTypeHandle.read(in, 4);
    Supplement info = Supplement.read(in);
    LogicalTime<?, ?> time = awaitTimes().readTime(in, 7);
    OrderType sent = Results.orderType(in, 8);
    OrderType received = Results.orderType(in, 9);
    if (reflectsWithRetraction && in.has(10)) {
      federate.reflectAttributeValues(object, values, tag, sent, transport, time, received,
          DrcMessageRetractionHandle.read(in, 10), info);
    } else {
      federate.reflectAttributeValues(object, values, tag, sent, transport, time, received, info);
    }
  }

  final void receiveInteraction(BodyReader in) throws FederateInternalError {
    federate.receiveInteraction(DrcInteractionClassHandle.read(in, 1),
        DrcParameterHandleValueMap.read(in, 2), in.bytes(3), OrderType.RECEIVE,
        DrcTransportationTypeHandle.read(in, 4), Supplement.read(in));
  }

  final void receiveInteractionWithTime(BodyReader in) throws FederateInternalError {
    InteractionClassHandle kind = DrcInteractionClassHandle.read(in, 1);
    ParameterHandleValueMap values = DrcParameterHandleValueMap.read(in, 2);
    byte[] tag = in.bytes(3);
    TransportationTypeHandle transport = DrcTransportationTypeHandle.read(in, 4);
    Supplement info = Supplement.read(in);
    LogicalTime<?, ?> time = awaitTimes().readTime(in, 7);
    OrderType sent = Results.orderType(in, 8);
    OrderType received = Results.orderType(in, 9);
    if (receivesWithRetraction && in.has(10)) {
      federate.receiveInteraction(kind, values, tag, sent, transport, time, received,
          DrcMessageRetractionHandle.read(in, 10), info);
    } else {
      federate.receiveInteraction(kind, values, tag, sent, transport, time, received, info);
    }
  }

  final void removeObjectInstance(BodyReader in) throws FederateInternalError {
    federate.removeObjectInstance(DrcObjectInstanceHandle.read(in, 1), in.bytes(2),
        OrderType.RECEIVE, new Supplement(Supplement.producer(in, 3), null));
  }

  final void removeObjectInstanceWithTime(BodyReader in) throws FederateInternalError {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    byte[] tag = in.bytes(2);
    Supplement info = new Supplement(Supplement.producer(in, 3), null);
    LogicalTime<?, ?> time = awaitTimes().readTime(in, 4);
    OrderType sent = Results.orderType(in, 5);
    OrderType received = Results.orderType(in, 6);
    if (removesWithRetraction && in.has(7)) {
      federate.removeObjectInstance(
          object, tag, sent, time, received, DrcMessageRetractionHandle.read(in, 7), info);
    } else {
      federate.removeObjectInstance(object, tag, sent, time, received, info);
    }
  }
}
