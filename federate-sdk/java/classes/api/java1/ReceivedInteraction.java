package hla.rti13.java1;

import drc.hla.rti13.java1.ValueSet;

public class ReceivedInteraction extends ValueSet {
  private static final long serialVersionUID = 1;

  public int getParameterHandle(int index) throws ArrayIndexOutOfBounds {
    return getHandle(index);
  }

  public int getOrderType() {
    return order();
  }

  public int getTransportType() {
    return transportation();
  }

  public Region getRegion() {
    return (Region) region(0);
  }
}
