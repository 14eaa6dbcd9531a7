import hla.rti1516.*;
import hla.rti1516.jlc.*;
import org.portico.impl.hla1516.types.DoubleTime;
import org.portico.impl.hla1516.types.DoubleTimeInterval;

/**
 * The federate of Gossip.java on the API of IEEE 1516-2000, with the time classes of one vendor,
 * since that edition has none of its own.
 *
 * <p>A federation that it created would have float time, so it waits for another to create one.
 */
public final class Gossip2000 extends NullFederateAmbassador {
  private final Rumour rumour;
  private final RTIambassador rti = RtiFactoryFactory.getRtiFactory().getRtiAmbassador();
  private AttributeHandle attribute;
  private int neighbours;
  private boolean granted;
  private String saveLabel;
  private String restoreLabel;

  private Gossip2000(Rumour rumour) throws RTIexception {
    this.rumour = rumour;
  }

  public static void main(String[] words) throws Exception {
    if (words.length != 6 || !words[3].equals("evoked")) {
      System.err.println("usage: Gossip2000 INDEX COUNT STEPS evoked PAUSE_MS FOLDER");
      System.exit(2);
    }
    try (Rumour rumour = new Rumour(Integer.parseInt(words[0]), words[5])) {
      Gossip2000 gossip = new Gossip2000(rumour);
      ObjectInstanceHandle object = gossip.join(Integer.parseInt(words[1]));
      gossip.run(object, Long.parseLong(words[2]), Long.parseLong(words[4]));
    }
  }

  private ObjectInstanceHandle join(int count) throws Exception {
    while (!tryToJoin()) {
      Thread.sleep(20);
    }
    rti.enableTimeRegulation(new DoubleTimeInterval(1));
    awaitGrant();
    rti.enableTimeConstrained();
    awaitGrant();

    ObjectClassHandle neighbour = rti.getObjectClassHandle("HLAobjectRoot.Neighbour");
    attribute = rti.getAttributeHandle(neighbour, "Rumour");
    AttributeHandleSet both = rti.getAttributeHandleSetFactory().create();
    both.add(attribute);
    rti.publishObjectClassAttributes(neighbour, both);
    rti.subscribeObjectClassAttributes(neighbour, both);
    ObjectInstanceHandle object = rti.registerObjectInstance(neighbour);
    while (neighbours < count - 1) {
      rti.evokeCallback(1);
    }
    return object;
  }

  private boolean tryToJoin() throws RTIexception {
    try {
      rti.joinFederationExecution(rumour.name, "Gossip", this, null);
      return true;
    } catch (FederationExecutionDoesNotExist notYet) {
      return false;
    }
  }

  private void run(ObjectInstanceHandle object, long steps, long pause) throws Exception {
    AttributeHandleValueMap values = rti.getAttributeHandleValueMapFactory().create(1);
    while (rumour.step() < steps) {
      DoubleTime next = new DoubleTime(rumour.step() + 1);
      values.put(attribute, rumour.encoded());
      rti.updateAttributeValues(object, values, new byte[0], next);
      rti.timeAdvanceRequest(next);
      awaitGrant();
      rumour.endStep();
      Thread.sleep(pause);
    }
    rti.resignFederationExecution(ResignAction.DELETE_OBJECTS);
  }

  /** A save or a restore may come at any wait for a grant. */
  private void awaitGrant() throws Exception {
    for (granted = false; !granted;) {
      rti.evokeCallback(1);
      if (saveLabel != null) {
        rti.federateSaveBegun();
        rumour.save(saveLabel);
        rti.federateSaveComplete();
      } else if (restoreLabel != null) {
        rumour.restore(restoreLabel);
        rti.federateRestoreComplete();
      }
      saveLabel = restoreLabel = null;
    }
  }

  @Override
  public void discoverObjectInstance(
      ObjectInstanceHandle object, ObjectClassHandle objectClass, String name) {
    neighbours++;
  }

  @Override
  public void reflectAttributeValues(ObjectInstanceHandle object, AttributeHandleValueMap values,
      byte[] tag, OrderType sent, TransportationType transportation, LogicalTime time,
      OrderType received, MessageRetractionHandle retraction) {
    rumour.hear(values.get(attribute));
  }

  @Override
  public void timeRegulationEnabled(LogicalTime time) {
    granted = true;
  }

  @Override
  public void timeConstrainedEnabled(LogicalTime time) {
    granted = true;
  }

  @Override
  public void timeAdvanceGrant(LogicalTime time) {
    granted = true;
  }

  @Override
  public void initiateFederateSave(String label) {
    saveLabel = label;
  }

  @Override
  public void initiateFederateRestore(String label, FederateHandle federate) {
    restoreLabel = label;
  }
}
