package hla.rti13.java1;

public class EventRetractionHandle {
  public int theSerialNumber;
  public int sendingFederate;

  public EventRetractionHandle(int serial, int sender) {
    theSerialNumber = serial;
    sendingFederate = sender;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof EventRetractionHandle
        && ((EventRetractionHandle) other).theSerialNumber == theSerialNumber
        && ((EventRetractionHandle) other).sendingFederate == sendingFederate;
  }

  @Override
  public int hashCode() {
    return 31 * sendingFederate + theSerialNumber;
  }

  @Override
  public String toString() {
    return "event " + theSerialNumber + " of federate " + sendingFederate;
  }
}
