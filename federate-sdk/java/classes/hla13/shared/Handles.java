package drc.hla.hla13;

import java.io.Serializable;
import java.util.Arrays;

/** A set of handles, in rising order. */
public abstract class Handles implements Cloneable, Serializable {
  private static final long serialVersionUID = 1;
  private static final int[] NONE = {};

  /** A change replaces the array, so clones and iterators may share it. */
  private int[] sorted = NONE;

  public static <T extends Handles> T read(WordReader in, T empty) {
    int[] handles = in.words();
    Arrays.sort(handles);
    ((Handles) empty).sorted = handles;
    return empty;
  }

  public static void write(WordWriter out, Handles set) {
    out.words(set.sorted);
  }

  public final int size() {
    return sorted.length;
  }

  public final boolean isEmpty() {
    return sorted.length == 0;
  }

  public final boolean isMember(int handle) {
    return Arrays.binarySearch(sorted, handle) >= 0;
  }

  public final void empty() {
    sorted = NONE;
  }

  @Override
  public final Object clone() {
    try {
      return super.clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }

  @Override
  public final boolean equals(Object other) {
    return other instanceof Handles && Arrays.equals(sorted, ((Handles) other).sorted);
  }

  @Override
  public final int hashCode() {
    return Arrays.hashCode(sorted);
  }

  @Override
  public final String toString() {
    return Arrays.toString(sorted);
  }

  protected final int[] members() {
    return sorted;
  }

  protected final void include(int handle) {
    int place = -Arrays.binarySearch(sorted, handle) - 1;
    if (place >= 0) {
      int[] more = Arrays.copyOf(sorted, sorted.length + 1);
      System.arraycopy(sorted, place, more, place + 1, sorted.length - place);
      more[place] = handle;
      sorted = more;
    }
  }

  protected final void exclude(int handle) {
    int place = Arrays.binarySearch(sorted, handle);
    if (place >= 0) {
      int[] fewer = Arrays.copyOf(sorted, sorted.length - 1);
      System.arraycopy(sorted, place + 1, fewer, place, fewer.length - place);
      sorted = fewer;
    }
  }
}
