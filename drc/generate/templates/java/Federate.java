import hla.rti1516_2025.*;
import hla.rti1516_2025.encoding.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;
import java.io.*;
import java.util.function.LongBinaryOperator;

/**
 * A pump that keeps a tank between two levels. Each is a federate, which publishes one number and
 * subscribes to the other's.
 */
public final class Federate extends NullFederateAmbassador {
  private static final long END = 200;

  private static final Role PUMP = new Role("Pump", "Flow", Federate::nextFlow);
  private static final Role TANK = new Role("Tank", "Level", Federate::nextLevel);

  private final RtiFactory factory = RtiFactoryFactory.getRtiFactory();
  private final RTIambassador rti = factory.getRtiAmbassador();
  private final EncoderFactory encoders = factory.getEncoderFactory();
  private final HLAinteger64BE other = encoders.createHLAinteger64BE(0);
  private HLAinteger64TimeFactory times;
  private AttributeHandle input;
  private AttributeHandle output;
  private ObjectInstanceHandle object;
  private boolean hasMet;
  private boolean isGranted;

  private Federate() throws RTIexception {}

  private static long nextFlow(long flow, long level) {
    return level < 400 ? 50 : level >= 800 ? 0 : flow;
  }

  private static long nextLevel(long level, long flow) {
    return level + flow - level / 20;
  }

  public static void main(String[] words) throws IOException, RTIexception {
    if (words.length != 2 || !words[0].matches("pump|tank")) {
      System.err.println("usage: Federate pump|tank FILE");
      System.exit(2);
    }
    Role own = words[0].equals("pump") ? PUMP : TANK;
    try (Writer rows = new BufferedWriter(new FileWriter(words[1]))) {
      Federate federate = new Federate();
      federate.join(own, own == PUMP ? TANK : PUMP);
      federate.run(own, rows);
    }
  }

  private void join(Role own, Role other) throws RTIexception {
    rti.connect(this, CallbackModel.HLA_EVOKED);
    try {
      rti.createFederationExecution("Plant", new String[] {"plant.xml"}, "HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists expected) {
      // The other federate was first.
    }
    rti.joinFederationExecution(own.objectClass, "Plant", "Plant");
    times = (HLAinteger64TimeFactory) rti.getTimeFactory();
    rti.enableTimeRegulation(times.makeInterval(1));
    awaitGrant();
    rti.enableTimeConstrained();
    awaitGrant();

    ObjectClassHandle subscribed = rti.getObjectClassHandle(other.objectClass);
    input = rti.getAttributeHandle(subscribed, other.attribute);
    rti.subscribeObjectClassAttributes(subscribed, setOf(input));
    ObjectClassHandle published = rti.getObjectClassHandle(own.objectClass);
    output = rti.getAttributeHandle(published, own.attribute);
    rti.publishObjectClassAttributes(published, setOf(output));

    // Each registers its object last, so whoever sees it knows that its owner is ready.
    object = rti.registerObjectInstance(published);
    while (!hasMet) {
      rti.evokeCallback(1.0);
    }
  }

  private void run(Role role, Writer rows) throws IOException, RTIexception {
    long own = 0;
    for (long time = 1; time <= END; time++) {
      AttributeHandleValueMap values = rti.getAttributeHandleValueMapFactory().create(1);
      values.put(output, encoders.createHLAinteger64BE(own).toByteArray());
      rti.updateAttributeValues(object, values, new byte[0], times.makeTime(time));
      rti.timeAdvanceRequest(times.makeTime(time));
      awaitGrant();
      own = role.next.applyAsLong(own, other.getValue());
      rows.write(time + "," + own + "\n");
    }
    rows.flush();
    rti.resignFederationExecution(ResignAction.DELETE_OBJECTS);
    rti.disconnect();
  }

  private AttributeHandleSet setOf(AttributeHandle attribute) throws RTIexception {
    AttributeHandleSet set = rti.getAttributeHandleSetFactory().create();
    set.add(attribute);
    return set;
  }

  private void awaitGrant() throws RTIexception {
    while (!isGranted) {
      rti.evokeCallback(1.0);
    }
    isGranted = false;
  }

  @Override
  public void discoverObjectInstance(ObjectInstanceHandle instance, ObjectClassHandle objectClass,
      String instanceName, FederateHandle producer) {
    hasMet = true;
  }

  @Override
  public void reflectAttributeValues(ObjectInstanceHandle instance, AttributeHandleValueMap values,
      byte[] tag, TransportationTypeHandle transportation, FederateHandle producer,
      RegionHandleSet regions, LogicalTime<?, ?> time, OrderType sent, OrderType received,
      MessageRetractionHandle retraction) throws FederateInternalError {
    try {
      other.decode(values.get(input));
    } catch (DecoderException failure) {
      throw new FederateInternalError("the other federate sent no HLAinteger64BE", failure);
    }
  }

  @Override
  public void timeRegulationEnabled(LogicalTime<?, ?> time) {
    isGranted = true;
  }

  @Override
  public void timeConstrainedEnabled(LogicalTime<?, ?> time) {
    isGranted = true;
  }

  @Override
  public void timeAdvanceGrant(LogicalTime<?, ?> time) {
    isGranted = true;
  }

  private static final class Role {
    final String objectClass;
    final String attribute;
    /** Its next value, from its own and the other's. */
    final LongBinaryOperator next;

    Role(String objectClass, String attribute, LongBinaryOperator next) {
      this.objectClass = objectClass;
      this.attribute = attribute;
      this.next = next;
    }
  }
}
