package drc.hla.rti;

import drc.hla.hla13.Handles;
import hla.rti.*;

final class HandleSet extends Handles implements AttributeHandleSet, FederateHandleSet {
  private static final long serialVersionUID = 1;

  private static final class Cursor implements HandleIterator {
    private static final int END = -1;

    private final int[] handles;
    private int index;

    Cursor(int[] handles) {
      this.handles = handles;
    }

    @Override
    public int first() {
      index = 0;
      return isValid() ? handles[0] : END;
    }

    @Override
    public boolean isValid() {
      return index < handles.length;
    }

    @Override
    public int next() {
      index = Math.min(index + 1, handles.length);
      return isValid() ? handles[index] : END;
    }
  }

  @Override
  public void add(int handle) {
    include(handle);
  }

  @Override
  public void remove(int handle) {
    exclude(handle);
  }

  @Override
  public HandleIterator handles() {
    return new Cursor(members());
  }
}
