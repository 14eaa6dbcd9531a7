package drc.hla.hla13;

import java.io.Serializable;
import java.util.Arrays;

/** The values of attributes or of parameters. {@code E} is the binding's ArrayIndexOutOfBounds. */
public abstract class Values<E extends Exception> implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int RECEIVE = 1;
  private static final int TIMESTAMP = 2;

  private int[] handles = {};
  private byte[][] values = {};
  private int size;
  private int order;
  private int transportation;
  private int[] tokens = {};
  private transient Session session;

  public static <T extends Values<?>> T read(WordReader in, T empty) {
    Values<?> all = empty;
    all.size = in.word();
    all.handles = new int[all.size];
    all.values = new byte[all.size][];
    for (int i = 0; i < all.size; i++) {
      all.handles[i] = in.word();
      all.values[i] = in.value();
    }
    return empty;
  }

  /** Says how the values of a callback came, and reads the regions that end the callback. */
  public static void carried(
      Values<?> all, boolean isTimed, int transportation, WordReader in, Session session) {
    all.session = session;
    all.tokens = in.words();
    all.order = isTimed ? TIMESTAMP : RECEIVE;
    all.transportation = transportation;
  }

  public static void write(WordWriter out, Values<?> all) {
    out.word(all.size);
    for (int i = 0; i < all.size; i++) {
      out.word(all.handles[i]);
      out.bytes(all.values[i]);
    }
  }

  public final int size() {
    return size;
  }

  public final void empty() {
    Arrays.fill(values, 0, size, null);
    size = 0;
  }

  public final int getHandle(int index) throws E {
    return handles[checked(index)];
  }

  public final byte[] getValue(int index) throws E {
    return getValueReference(index).clone();
  }

  public final int getValueLength(int index) throws E {
    return getValueReference(index).length;
  }

  public final byte[] getValueReference(int index) throws E {
    return values[checked(index)];
  }

  public final void remove(int handle) throws E {
    int index = indexOf(handle);
    if (index == size) {
      throw outOfBounds("there is no value for handle " + handle);
    }
    removeAt(index);
  }

  public final void removeAt(int index) throws E {
    int after = size - checked(index) - 1;
    System.arraycopy(handles, index + 1, handles, index, after);
    System.arraycopy(values, index + 1, values, index, after);
    values[--size] = null;
  }

  protected abstract E outOfBounds(String reason);

  protected final int order() {
    return order;
  }

  protected final int transportation() {
    return transportation;
  }

  /** The receiver's region through which a value came. It is null if there is none any more. */
  protected final Object region(int index) {
    try {
      return index < tokens.length && tokens[index] != 0 && session != null
          ? session.getRegion(tokens[index])
          : null;
    } catch (Exception deleted) {
      return null;
    }
  }

  protected final int checked(int index) throws E {
    if (index < 0 || index >= size) {
      throw outOfBounds("there is no index " + index + " among " + size + " values");
    }
    return index;
  }

  /** A handle's second value replaces its first, since programs refill a set and never empty it. */
  protected final void put(int handle, byte[] value) {
    int index = indexOf(handle);
    if (index == handles.length) {
      handles = Arrays.copyOf(handles, 2 * index + 4);
      values = Arrays.copyOf(values, handles.length);
    }
    handles[index] = handle;
    values[index] = value == null ? new byte[0] : value;
    size = Math.max(size, index + 1);
  }

  private int indexOf(int handle) {
    int index = 0;
    while (index < size && handles[index] != handle) {
      index++;
    }
    return index;
  }
}
