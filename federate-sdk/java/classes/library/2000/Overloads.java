package drc.hla.rti1516;

import drc.hla.BodyReader;
import drc.hla.older.Vendor;
import hla.rti1516.*;

/**
 * Delivers reflections, interactions and removals, which have an overload for each set of optional
 * arguments.
 *
 * <p>Some RTIs never pass regions or a retraction handle, so their programs override only the
 * overload without them. Such a program gets that overload, since the other would do nothing.
 * The same goes for the time of a message that comes in receive order.
 */
abstract class Overloads extends OlderCallbacks {
  private final Forms reflect = new Forms("reflectAttributeValues");
  private final Forms receive = new Forms("receiveInteraction");
  private final boolean removesWithTime = overrides("removeObjectInstance", 5);
  private final boolean removesWithRetraction = overrides("removeObjectInstance", 6);

  /** Which of a callback's longer overloads the program has. */
  private final class Forms {
    final boolean regions;
    final boolean time;
    final boolean timeAndRegions;
    final boolean retraction;
    final boolean retractionAndRegions;

    Forms(String name) {
      regions = overrides(name, 6);
      time = overrides(name, 7);
      timeAndRegions = overrides(name, 8, RegionHandleSet.class);
      retraction = overrides(name, 8, MessageRetractionHandle.class);
      retractionAndRegions = overrides(name, 9);
    }
  }

  /**
   * The arguments that reflections and interactions share. One that is not to be passed is null.
   */
  private final class Message {
    final byte[] tag;
    final OrderType sent;
    final OrderType received;
    final LogicalTime time;
    final MessageRetractionHandle retraction;
    final RegionHandleSet regions;
    final TransportationType transport;

    /** Read all else first, since this may call the RTI. */
    Message(BodyReader in, Forms forms, boolean isTimed) {
      tag = in.bytes(3);
      time = isTimed ? awaitTimes().readTime(in, 7) : null;
      sent = Results.orderType(in, 8);
      received = Results.orderType(in, 9);
      boolean isRetractable =
          isTimed && in.has(10) && (forms.retraction || in.has(6) && forms.retractionAndRegions);
      retraction = isRetractable ? DrcMessageRetractionHandle.read(in, 10) : null;
      boolean takesRegions = isRetractable ? forms.retractionAndRegions
          : isTimed                        ? forms.timeAndRegions
                                           : forms.regions;
      regions = takesRegions && in.has(6) ? ConveyedRegion.readAll(in, 6) : null;
      transport = session.transports.read(in, 4);
    }
  }

  Overloads(Session session, FederateAmbassador federate) {
    super(session, federate);
  }

  final void reflectAttributeValues(BodyReader in) throws RTIexception {
    reflect(in, false);
  }

  final void reflectAttributeValuesWithTime(BodyReader in) throws RTIexception {
    reflect(in, passesTime(in, 9, reflect.time || in.has(6) && reflect.timeAndRegions));
  }

  final void receiveInteraction(BodyReader in) throws RTIexception {
    receive(in, false);
  }

  final void receiveInteractionWithTime(BodyReader in) throws RTIexception {
    receive(in, passesTime(in, 9, receive.time || in.has(6) && receive.timeAndRegions));
  }

  final void removeObjectInstance(BodyReader in) throws RTIexception {
    federate.removeObjectInstance(
        DrcObjectInstanceHandle.read(in, 1), in.bytes(2), OrderType.RECEIVE);
  }

  final void removeObjectInstanceWithTime(BodyReader in) throws RTIexception {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    byte[] tag = in.bytes(2);
    OrderType sent = Results.orderType(in, 5);
    if (!passesTime(in, 6, removesWithTime)) {
      federate.removeObjectInstance(object, tag, sent);
      return;
    }
    LogicalTime time = awaitTimes().readTime(in, 4);
    OrderType received = Results.orderType(in, 6);
    if (removesWithRetraction && in.has(7)) {
      federate.removeObjectInstance(
          object, tag, sent, time, received, DrcMessageRetractionHandle.read(in, 7));
    } else {
      federate.removeObjectInstance(object, tag, sent, time, received);
    }
  }

  /**
   * Portico passes a time only in timestamp order, and its programs tell the orders apart by it.
   */
  private boolean passesTime(BodyReader in, int receivedOrder, boolean hasOverload) {
    return in.bool(receivedOrder) || hasOverload && session.vendor != Vendor.PORTICO;
  }

  private void reflect(BodyReader in, boolean isTimed) throws RTIexception {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    AttributeHandleValueMap values = DrcAttributeHandleValueMap.read(in, 2);
    Message it = new Message(in, reflect, isTimed);
    if (!isTimed && it.regions == null) {
      federate.reflectAttributeValues(object, values, it.tag, it.sent, it.transport);
    } else if (!isTimed) {
      federate.reflectAttributeValues(object, values, it.tag, it.sent, it.transport, it.regions);
    } else if (it.retraction == null && it.regions == null) {
      federate.reflectAttributeValues(
          object, values, it.tag, it.sent, it.transport, it.time, it.received);
    } else if (it.retraction == null) {
      federate.reflectAttributeValues(
          object, values, it.tag, it.sent, it.transport, it.time, it.received, it.regions);
    } else if (it.regions == null) {
      federate.reflectAttributeValues(
          object, values, it.tag, it.sent, it.transport, it.time, it.received, it.retraction);
    } else {
      federate.reflectAttributeValues(object, values, it.tag, it.sent, it.transport, it.time,
          it.received, it.retraction, it.regions);
    }
  }

  private void receive(BodyReader in, boolean isTimed) throws RTIexception {
    InteractionClassHandle kind = DrcInteractionClassHandle.read(in, 1);
    ParameterHandleValueMap values = DrcParameterHandleValueMap.read(in, 2);
    Message it = new Message(in, receive, isTimed);
    if (!isTimed && it.regions == null) {
      federate.receiveInteraction(kind, values, it.tag, it.sent, it.transport);
    } else if (!isTimed) {
      federate.receiveInteraction(kind, values, it.tag, it.sent, it.transport, it.regions);
    } else if (it.retraction == null && it.regions == null) {
      federate.receiveInteraction(
          kind, values, it.tag, it.sent, it.transport, it.time, it.received);
    } else if (it.retraction == null) {
      federate.receiveInteraction(
          kind, values, it.tag, it.sent, it.transport, it.time, it.received, it.regions);
    } else if (it.regions == null) {
      federate.receiveInteraction(
          kind, values, it.tag, it.sent, it.transport, it.time, it.received, it.retraction);
    } else {
      federate.receiveInteraction(kind, values, it.tag, it.sent, it.transport, it.time, it.received,
          it.retraction, it.regions);
    }
  }
}
