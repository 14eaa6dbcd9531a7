import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;
import java.util.function.BooleanSupplier;

/**
 * A time-stepped federate on the standard HLA 4 Java API, which knows nothing of drc.
 *
 * <p>In each step it tells the others its {@link Rumour}. gossip.cpp is the same federate in C++.
 */
public final class Gossip extends NullFederateAmbassador {
  private static final String FEDERATION = "Gossip";

  private final Rumour rumour;
  private final CallbackModel model;
  private final RTIambassador rti = RtiFactoryFactory.getRtiFactory().getRtiAmbassador();
  private HLAinteger64TimeFactory times;
  private AttributeHandle attribute;
  private ObjectInstanceHandle object;

  // Set by callbacks, under this object's lock.
  private int neighbours;
  private boolean granted;
  private String saveLabel;
  private String restoreLabel;

  private Gossip(Rumour rumour, CallbackModel model) throws RTIexception {
    this.rumour = rumour;
    this.model = model;
  }

  public static void main(String[] words) throws Exception {
    if (words.length != 6) {
      System.err.println("usage: Gossip INDEX COUNT STEPS evoked|immediate PAUSE_MS FOLDER");
      System.exit(2);
    }
    boolean evoked = words[3].equals("evoked");
    CallbackModel model = evoked ? CallbackModel.HLA_EVOKED : CallbackModel.HLA_IMMEDIATE;
    // The client's threads would keep a JVM alive whose main thread has failed.
    Thread.currentThread().setUncaughtExceptionHandler((thread, failure) -> {
      failure.printStackTrace();
      System.exit(1);
    });
    Gossip gossip = new Gossip(new Rumour(Integer.parseInt(words[0]), words[5]), model);
    gossip.join(Integer.parseInt(words[1]));
    gossip.run(Long.parseLong(words[2]), Long.parseLong(words[4]));
  }

  private void join(int count) throws Exception {
    rti.connect(this, model);
    try {
      rti.createFederationExecution(FEDERATION, new String[] {"gossip.xml"}, "HLAinteger64Time");
    } catch (FederationExecutionAlreadyExists expected) {
      // Another federate was first.
    }
    rti.joinFederationExecution(rumour.name, "Gossip", FEDERATION);
    times = (HLAinteger64TimeFactory) rti.getTimeFactory();
    rti.enableTimeRegulation(times.makeInterval(1));
    awaitGrant();
    rti.enableTimeConstrained();
    awaitGrant();

    ObjectClassHandle objectClass = rti.getObjectClassHandle("Neighbour");
    attribute = rti.getAttributeHandle(objectClass, "Rumour");
    AttributeHandleSet attributes = rti.getAttributeHandleSetFactory().create();
    attributes.add(attribute);
    rti.publishObjectClassAttributes(objectClass, attributes);
    rti.subscribeObjectClassAttributes(objectClass, attributes);
    object = rti.registerObjectInstance(objectClass);
    await(() -> neighbours == count - 1);
  }

  private void run(long steps, long pauseMilliseconds) throws Exception {
    while (rumour.step() < steps) {
      HLAinteger64Time next = times.makeTime(rumour.step() + 1);
      AttributeHandleValueMap values = rti.getAttributeHandleValueMapFactory().create(1);
      values.put(attribute, rumour.encoded());
      rti.updateAttributeValues(object, values, new byte[0], next);
      rti.timeAdvanceRequest(next);
      awaitGrant();
      rumour.endStep();
      Thread.sleep(pauseMilliseconds);
    }
    rumour.close();
    rti.resignFederationExecution(ResignAction.DELETE_OBJECTS);
    rti.disconnect();
  }

  /** A save or a restore may come at any wait for a grant. */
  private void awaitGrant() throws Exception {
    while (true) {
      await(() -> granted || saveLabel != null || restoreLabel != null);
      String saving;
      String restoring;
      synchronized (this) {
        saving = saveLabel;
        restoring = restoreLabel;
        saveLabel = null;
        restoreLabel = null;
        if (saving == null && restoring == null) {
          granted = false;
          return;
        }
      }
      if (saving != null) {
        rti.federateSaveBegun();
        rumour.save(saving);
        rti.federateSaveComplete();
      } else {
        rumour.restore(restoring);
        rti.federateRestoreComplete();
      }
    }
  }

  private synchronized void await(BooleanSupplier condition) throws Exception {
    while (!condition.getAsBoolean()) {
      if (model == CallbackModel.HLA_EVOKED) {
        rti.evokeCallback(1.0);
      } else {
        wait();
      }
    }
  }

  private synchronized void note(Runnable change) {
    change.run();
    notifyAll();
  }

  @Override
  public void discoverObjectInstance(ObjectInstanceHandle instance, ObjectClassHandle objectClass,
      String instanceName, FederateHandle producer) {
    note(() -> neighbours++);
  }

  @Override
  public void reflectAttributeValues(ObjectInstanceHandle instance, AttributeHandleValueMap values,
      byte[] tag, TransportationTypeHandle transportation, FederateHandle producer,
      RegionHandleSet regions, LogicalTime<?, ?> time, OrderType sent, OrderType received,
      MessageRetractionHandle retraction) {
    note(() -> rumour.hear(values.get(attribute)));
  }

  @Override
  public void timeRegulationEnabled(LogicalTime<?, ?> time) {
    note(() -> granted = true);
  }

  @Override
  public void timeConstrainedEnabled(LogicalTime<?, ?> time) {
    note(() -> granted = true);
  }

  @Override
  public void timeAdvanceGrant(LogicalTime<?, ?> time) {
    note(() -> granted = true);
  }

  @Override
  public void initiateFederateSave(String label) {
    note(() -> saveLabel = label);
  }

  @Override
  public void initiateFederateRestore(String label, String federateName, FederateHandle handle) {
    note(() -> restoreLabel = label);
  }
}
