package drc.hla.older;

import drc.hla.BigEndian;
import java.io.Serializable;

/** The number in one of our times or intervals. It is encoded as a big-endian double. */
public abstract class FloatValue implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int SIZE = 8;

  private double value;

  protected FloatValue(double value) {
    setValue(value);
  }

  /** Returns NaN if the buffer is too short. */
  public static double decodeValue(byte[] buffer, int offset) {
    boolean fits = buffer != null && offset >= 0 && offset <= buffer.length - SIZE;
    return fits ? Double.longBitsToDouble(BigEndian.read(buffer, offset, SIZE)) : Double.NaN;
  }

  public double getValue() {
    return value;
  }

  public void setValue(double value) {
    // Adding zero turns -0.0 into 0.0, which must be equal to it.
    this.value = value + 0.0;
  }

  public int encodedLength() {
    return SIZE;
  }

  public void encode(byte[] buffer, int offset) {
    BigEndian.write(Double.doubleToLongBits(value), buffer, offset, SIZE);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof FloatValue && isOfMyKind(other) && valueOf(other) == value;
  }

  @Override
  public int hashCode() {
    return Double.hashCode(value);
  }

  @Override
  public String toString() {
    return Double.toString(value);
  }

  /** Whether both are times, or both intervals. */
  protected abstract boolean isOfMyKind(Object other);

  protected static double valueOf(Object other) {
    if (other instanceof FloatValue) {
      return ((FloatValue) other).value;
    }
    throw new IllegalArgumentException(other + " is no time or interval of drc's classes");
  }

  /** An interval that is not zero always moves a time, so that epsilon gives the next one. */
  protected final double movedBy(double interval) {
    double sum = value + interval;
    if (sum != value || interval == 0 || value == Double.MAX_VALUE) {
      return sum;
    }
    return interval > 0 ? Math.nextUp(value) : Math.nextDown(value);
  }
}
