package drc.hla.rti1516_2025;

import drc.hla.BigEndian;
import hla.rti1516_2025.exceptions.*;
import java.io.Serializable;

/** A time or an interval of one of the standard's two types. Each is encoded as eight bytes. */
abstract class TimeValue implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int SIZE = 8;

  abstract long bits();

  public final int encodedLength() {
    return SIZE;
  }

  public final void encode(byte[] buffer, int offset) throws CouldNotEncode {
    if (!fits(buffer, offset)) {
      throw new CouldNotEncode("there is no room for 8 bytes at offset " + offset);
    }
    BigEndian.write(bits(), buffer, offset, SIZE);
  }

  @Override
  public final boolean equals(Object other) {
    return other != null && other.getClass() == getClass() && ((TimeValue) other).bits() == bits();
  }

  @Override
  public final int hashCode() {
    return Long.hashCode(bits());
  }

  static long decodeLong(byte[] buffer, int offset) throws CouldNotDecode {
    if (!fits(buffer, offset)) {
      throw new CouldNotDecode("there are no 8 bytes at offset " + offset);
    }
    return BigEndian.read(buffer, offset, SIZE);
  }

  static double decodeDouble(byte[] buffer, int offset) throws CouldNotDecode {
    double value = Double.longBitsToDouble(decodeLong(buffer, offset));
    if (Double.isNaN(value)) {
      throw new CouldNotDecode("the bytes at offset " + offset + " are not a number");
    }
    return value;
  }

  /** The exact sum, which must lie between zero and the final time. */
  static long sum(long left, long right) throws IllegalTimeArithmetic {
    long sum = left + right;
    if (sum < 0 || (left < 0 && right < 0)) {
      throw outOfRange(left, right);
    }
    return sum;
  }

  /** An interval that is not zero always moves a value, so that epsilon gives the next one. */
  static double sum(double left, double right) throws IllegalTimeArithmetic {
    double sum = left + right;
    if (sum == left && right != 0) {
      sum = right > 0 ? Math.nextUp(left) : Math.nextDown(left);
    }
    if (!(sum >= 0 && sum <= Double.MAX_VALUE)) {
      throw outOfRange(left, right);
    }
    return sum;
  }

  private static IllegalTimeArithmetic outOfRange(Object left, Object right) {
    return new IllegalTimeArithmetic(left + " + " + right + " is negative, or past the final time");
  }

  private static boolean fits(byte[] buffer, int offset) {
    return buffer != null && offset >= 0 && offset <= buffer.length - SIZE;
  }
}
