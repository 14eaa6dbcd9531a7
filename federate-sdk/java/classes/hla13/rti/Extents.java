package drc.hla.rti;

import drc.hla.hla13.Shape;
import hla.rti.ArrayIndexOutOfBounds;
import hla.rti.Region;

final class Extents extends Shape<ArrayIndexOutOfBounds> implements Region {
  private static final long serialVersionUID = 1;

  @Override
  protected ArrayIndexOutOfBounds outOfBounds(String reason) {
    return new ArrayIndexOutOfBounds(reason);
  }
}
