package hla.rti13.java1;

import drc.hla.rti13.java1.ValueSet;

public class ReflectedAttributes extends ValueSet {
  private static final long serialVersionUID = 1;

  public int getOrderType(int index)
      throws ArrayIndexOutOfBounds, InvalidHandleValuePairSetContext {
    checked(index);
    return order();
  }

  public int getTransportType(int index)
      throws ArrayIndexOutOfBounds, InvalidHandleValuePairSetContext {
    checked(index);
    return transportation();
  }

  public Region getRegion(int index)
      throws ArrayIndexOutOfBounds, InvalidHandleValuePairSetContext {
    return (Region) region(checked(index));
  }
}
