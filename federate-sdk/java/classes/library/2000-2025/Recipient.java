package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import drc.hla.Delivery;
import hla.rti1516_2025.FederateAmbassador;
import hla.rti1516_2025.exceptions.RTIexception;

/** What the generated callbacks stand on. */
abstract class Recipient implements Delivery {
  final Session session;
  final FederateAmbassador federate;

  Recipient(Session session, FederateAmbassador federate) {
    this.session = session;
    this.federate = federate;
  }

  abstract void deliver(int callback, BodyReader in) throws RTIexception;

  @Override
  public final void deliver(byte[] callback) throws RTIexception {
    BodyReader in = BodyReader.ofEnvelope(callback);
    deliver(in.number(), in);
  }

  final Times awaitTimes() {
    return session.awaitTimes();
  }
}
