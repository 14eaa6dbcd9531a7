package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.ByteWrapper;

/** An integer, a float, an octet or a character. */
abstract class NumberElement extends Element {
  private final int size;
  private final boolean isBigEndian;

  /** Only the lowest bytes count. */
  long bits;

  NumberElement(int size, boolean isBigEndian) {
    this.size = size;
    this.isBigEndian = isBigEndian;
  }

  @Override
  public final int getOctetBoundary() {
    return size;
  }

  @Override
  public final int getEncodedLength() {
    return size;
  }

  @Override
  final void write(ByteWrapper out) {
    out.verify(size);
    for (int i = 0; i < size; i++) {
      out.put((int) (bits >>> shift(i)));
    }
  }

  @Override
  final void read(ByteWrapper in) {
    in.verify(size);
    bits = 0;
    for (int i = 0; i < size; i++) {
      bits |= (long) in.get() << shift(i);
    }
  }

  private int shift(int index) {
    return 8 * (isBigEndian ? size - 1 - index : index);
  }
}
