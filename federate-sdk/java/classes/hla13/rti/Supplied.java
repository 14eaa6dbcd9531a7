package drc.hla.rti;

import drc.hla.hla13.Values;
import hla.rti.*;

final class Supplied
    extends Values<ArrayIndexOutOfBounds> implements SuppliedAttributes, SuppliedParameters {
  private static final long serialVersionUID = 1;

  @Override
  public void add(int handle, byte[] value) {
    put(handle, value);
  }

  @Override
  protected ArrayIndexOutOfBounds outOfBounds(String reason) {
    return new ArrayIndexOutOfBounds(reason);
  }
}
