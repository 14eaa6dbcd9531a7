package drc.hla.rti1516_2025;

import hla.rti1516_2025.FederateAmbassador;

/** What the generated callbacks stand on. */
abstract class Recipient {
  final Session session;
  final FederateAmbassador federate;

  Recipient(Session session, FederateAmbassador federate) {
    this.session = session;
    this.federate = federate;
  }

  final Times awaitTimes() {
    return session.awaitTimes();
  }
}
