package drc.hla.rti;

import hla.rti.EventRetractionHandle;
import java.io.Serializable;

final class Retraction implements EventRetractionHandle, Serializable {
  private static final long serialVersionUID = 1;

  final int serial;
  final int sender;

  Retraction(int serial, int sender) {
    this.serial = serial;
    this.sender = sender;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Retraction && ((Retraction) other).serial == serial
        && ((Retraction) other).sender == sender;
  }

  @Override
  public int hashCode() {
    return 31 * sender + serial;
  }

  @Override
  public String toString() {
    return "event " + serial + " of federate " + sender;
  }
}
