package hla.rti13.java1;

import drc.hla.hla13.Shape;

/** The RTI routes by the bounds themselves, so each is its own notification limit. */
public class Region extends Shape<ArrayIndexOutOfBounds> {
  private static final long serialVersionUID = 1;

  public long getRangeLowerBoundNotificationLimit(int extent, int dimension)
      throws ArrayIndexOutOfBounds {
    return getRangeLowerBound(extent, dimension);
  }

  public long getRangeUpperBoundNotificationLimit(int extent, int dimension)
      throws ArrayIndexOutOfBounds {
    return getRangeUpperBound(extent, dimension);
  }

  @Override
  protected final ArrayIndexOutOfBounds outOfBounds(String reason) {
    return new ArrayIndexOutOfBounds(reason);
  }
}
