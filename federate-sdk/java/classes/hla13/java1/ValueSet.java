package drc.hla.rti13.java1;

import drc.hla.hla13.Values;
import hla.rti13.java1.ArrayIndexOutOfBounds;

/** What the binding's four sets of values share. */
public abstract class ValueSet extends Values<ArrayIndexOutOfBounds> {
  private static final long serialVersionUID = 1;

  @Override
  protected final ArrayIndexOutOfBounds outOfBounds(String reason) {
    return new ArrayIndexOutOfBounds(reason);
  }
}
