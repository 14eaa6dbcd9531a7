package drc.hla.rti;

import drc.hla.hla13.Values;
import hla.rti.*;

/** The values of a reflection or an interaction. */
final class Received
    extends Values<ArrayIndexOutOfBounds> implements ReflectedAttributes, ReceivedInteraction {
  private static final long serialVersionUID = 1;

  @Override
  public int getAttributeHandle(int index) throws ArrayIndexOutOfBounds {
    return getHandle(index);
  }

  @Override
  public int getOrderType(int index) throws ArrayIndexOutOfBounds {
    checked(index);
    return order();
  }

  @Override
  public int getTransportType(int index) throws ArrayIndexOutOfBounds {
    checked(index);
    return transportation();
  }

  @Override
  public Region getRegion(int index) throws ArrayIndexOutOfBounds {
    return (Region) region(checked(index));
  }

  @Override
  public int getParameterHandle(int index) throws ArrayIndexOutOfBounds {
    return getHandle(index);
  }

  @Override
  public int getOrderType() {
    return order();
  }

  @Override
  public int getTransportType() {
    return transportation();
  }

  @Override
  public Region getRegion() {
    return (Region) region(0);
  }

  @Override
  protected ArrayIndexOutOfBounds outOfBounds(String reason) {
    return new ArrayIndexOutOfBounds(reason);
  }
}
