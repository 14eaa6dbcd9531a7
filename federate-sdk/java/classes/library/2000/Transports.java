package drc.hla.rti1516;

import drc.hla.BodyReader;
import hla.rti1516.TransportationType;
import java.util.Arrays;

/**
 * Maps the two transportation types onto the RTI's handles, which it asks for once after a join.
 */
final class Transports {
  private static final String[] NAMES = {"HLAreliable", "HLAbestEffort"};
  private static final TransportationType[] TYPES = {
      TransportationType.HLA_RELIABLE, TransportationType.HLA_BEST_EFFORT};

  private final Session session;
  private volatile byte[][] known = new byte[NAMES.length][];

  Transports(Session session) {
    this.session = session;
  }

  /** Any other type has an invalid handle. This may call the RTI, so it comes before a call. */
  byte[] handleOf(TransportationType type) {
    int index = Arrays.asList(TYPES).indexOf(type);
    return index < 0 ? new byte[0] : handle(index);
  }

  /** A type that a later edition's model has added promises no more than best effort. */
  TransportationType typeOf(byte[] handle) {
    return TYPES[Arrays.equals(handle, handle(0)) ? 0 : 1];
  }

  /** This may call the RTI, which overwrites the bytes of {@code in}. */
  TransportationType read(BodyReader in, int field) {
    return typeOf(in.data(field));
  }

  void forget() {
    known = new byte[NAMES.length][];
  }

  private byte[] handle(int index) {
    byte[][] handles = known;
    if (handles[index] == null) {
      handles[index] = session.transportationHandle(NAMES[index]);
    }
    return handles[index];
  }
}
