package drc.hla.hla13;

import java.io.Serializable;

/** A program's copy of a region. {@code E} is the binding's ArrayIndexOutOfBounds. */
public abstract class Shape<E extends Exception> implements Serializable {
  public static final long MIN_EXTENT = 0;
  public static final long MAX_EXTENT = 0x7fffffff;

  private static final long serialVersionUID = 1;
  private static final long WORD = 0xffffffffL;

  private int token;
  private int space;
  private int extents;
  private int dimensions;
  private long[] bounds = {};

  public static <T extends Shape<?>> T read(WordReader in, T empty) {
    Shape<?> shape = empty;
    shape.token = in.word();
    shape.space = in.word();
    shape.extents = in.word();
    shape.dimensions = in.word();
    shape.bounds = new long[2 * shape.extents * shape.dimensions];
    for (int i = 0; i < shape.bounds.length; i++) {
      shape.bounds[i] = in.word() & WORD;
    }
    return empty;
  }

  /** What is no region of ours has the token 0, so the core decides the exception. */
  public static int token(Object region) {
    return region instanceof Shape ? ((Shape<?>) region).token : 0;
  }

  public static void writeTokens(WordWriter out, Object[] regions) {
    out.word(regions.length);
    for (Object region : regions) {
      out.word(token(region));
    }
  }

  public static void write(WordWriter out, Object region) {
    Shape<?> shape = region instanceof Shape ? (Shape<?>) region : null;
    out.word(token(shape));
    out.word(shape == null ? 0 : shape.space);
    out.word(shape == null ? 0 : shape.extents);
    out.word(shape == null ? 0 : shape.dimensions);
    for (int i = 0; shape != null && i < shape.bounds.length; i++) {
      out.word((int) ((shape.bounds[i] & ~WORD) == 0 ? shape.bounds[i] : WORD));
    }
  }

  public final int getSpaceHandle() {
    return space;
  }

  public final long getNumberOfExtents() {
    return extents;
  }

  public final long getRangeLowerBound(int extent, int dimension) throws E {
    return bounds[place(extent, dimension)];
  }

  public final long getRangeUpperBound(int extent, int dimension) throws E {
    return bounds[place(extent, dimension) + 1];
  }

  public final void setRangeLowerBound(int extent, int dimension, long bound) throws E {
    bounds[place(extent, dimension)] = bound;
  }

  public final void setRangeUpperBound(int extent, int dimension, long bound) throws E {
    bounds[place(extent, dimension) + 1] = bound;
  }

  /** Copies of one region are equal, whatever has been set in them. */
  @Override
  public final boolean equals(Object other) {
    return other instanceof Shape && token(other) == token;
  }

  @Override
  public final int hashCode() {
    return token;
  }

  @Override
  public final String toString() {
    return "Region(" + token + ")";
  }

  protected abstract E outOfBounds(String reason);

  private int place(int extent, int dimension) throws E {
    if (extent < 0 || extent >= extents) {
      throw outOfBounds("there is no index " + extent + " among " + extents + " extents");
    }
    if (dimension < 1 || dimension > dimensions) {
      throw outOfBounds("routing space " + space + " has no dimension " + dimension);
    }
    return 2 * (extent * dimensions + dimension - 1);
  }
}
