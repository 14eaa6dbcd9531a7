package drc.hla.rti1516_2025;

import drc.hla.BigEndian;
import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;

/** Asks the RTI for the handles of the standard transportation types, once after each join. */
final class Transports implements TransportationTypeHandleFactory {
  private static final long serialVersionUID = 1;
  private static final String[] NAMES = {"HLAreliable", "HLAbestEffort"};

  private final transient RTIambassador rti;
  private volatile TransportationTypeHandle[] known = new TransportationTypeHandle[NAMES.length];

  Transports(RTIambassador rti) {
    this.rti = rti;
  }

  @Override
  public TransportationTypeHandle decode(byte[] buffer, int offset) throws CouldNotDecode {
    return new DrcTransportationTypeHandle(
        Handle.decode(buffer, offset, DrcTransportationTypeHandle.LENGTH));
  }

  @Override
  public TransportationTypeHandle getHLAdefaultReliable() {
    return find(0);
  }

  @Override
  public TransportationTypeHandle getHLAdefaultBestEffort() {
    return find(1);
  }

  void forget() {
    known = new TransportationTypeHandle[NAMES.length];
  }

  private TransportationTypeHandle find(int index) {
    TransportationTypeHandle[] handles = known;
    try {
      if (handles[index] == null && rti != null) {
        handles[index] = rti.getTransportationTypeHandle(NAMES[index]);
      }
    } catch (RTIexception notJoined) {
      // The method may not fail for that, and these are the handles of our own RTI.
    }
    return handles[index] != null ? handles[index]
                                  : new DrcTransportationTypeHandle(BigEndian.bytes(index + 1, 4));
  }
}
