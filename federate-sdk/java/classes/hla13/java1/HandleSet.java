package drc.hla.rti13.java1;

import drc.hla.hla13.Handles;
import hla.rti13.java1.ArrayIndexOutOfBounds;
import hla.rti13.java1.AttributeNotDefined;

/** The methods of the binding's two sets. */
public abstract class HandleSet extends Handles {
  private static final long serialVersionUID = 1;

  public void add(int handle) throws ArrayIndexOutOfBounds, AttributeNotDefined {
    include(handle);
  }

  public void remove(int handle) throws AttributeNotDefined {
    exclude(handle);
  }

  public int getHandle(int index) throws ArrayIndexOutOfBounds {
    if (index < 0 || index >= size()) {
      throw new ArrayIndexOutOfBounds(
          "there is no index " + index + " among " + size() + " handles");
    }
    return members()[index];
  }
}
