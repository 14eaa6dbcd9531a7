package drc.hla.rti1516_2025;

import drc.hla.BigEndian;
import hla.rti1516_2025.exceptions.CouldNotDecode;
import java.io.Serializable;
import java.math.BigInteger;
import java.util.Arrays;

/**
 * A handle: bytes of any length, which only the RTI understands.
 *
 * <p>Before HLA 4 its encoding is the MIM's HLAhandle, a count and then the bytes, so that programs
 * can exchange it with the MOM as it is. In HLA 4 the encoders of handles add that count.
 */
abstract class Handle implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int COUNT_SIZE = Edition.YEAR == 2025 ? 0 : 4;
  private static final byte[] INVALID = {};

  final byte[] bytes;

  Handle(byte[] bytes) {
    this.bytes = bytes;
  }

  /** The bytes that other federates know it by. */
  byte[] rtiBytes() {
    return bytes;
  }

  public final int encodedLength() {
    return COUNT_SIZE + rtiBytes().length;
  }

  public final void encode(byte[] buffer, int offset) {
    byte[] encoded = rtiBytes();
    BigEndian.write(encoded.length, buffer, offset, COUNT_SIZE);
    System.arraycopy(encoded, 0, buffer, offset + COUNT_SIZE, encoded.length);
  }

  @Override
  public final boolean equals(Object other) {
    return other != null && other.getClass() == getClass()
        && Arrays.equals(bytes, ((Handle) other).bytes);
  }

  /** Some programs take this for the handle's number, so a short handle gives just that. */
  @Override
  public final int hashCode() {
    return bytes.length <= 4 ? (int) BigEndian.read(bytes, 0, bytes.length)
                             : Arrays.hashCode(bytes);
  }

  /** Others parse this as an int, so a short handle gives the same number, even if negative. */
  @Override
  public final String toString() {
    return bytes.length <= 4 ? Integer.toString(hashCode()) : new BigInteger(1, bytes).toString();
  }

  static byte[] decode(byte[] buffer, int offset, HandleLength usual) throws CouldNotDecode {
    if (buffer == null || offset < 0 || offset >= buffer.length) {
      throw new CouldNotDecode("there are no bytes at offset " + offset);
    }
    int left = buffer.length - offset;
    if (COUNT_SIZE > 0 && left > COUNT_SIZE) {
      long count = BigEndian.read(buffer, offset, COUNT_SIZE);
      if (count > 0 && count <= left - COUNT_SIZE) {
        return Arrays.copyOfRange(buffer, offset + COUNT_SIZE, offset + COUNT_SIZE + (int) count);
      }
    }
    // Some clients of 2010 write no count either.
    int length = usual.orElse(left);
    if (length > left) {
      throw new CouldNotDecode("a handle has " + length + " bytes, and " + left + " are left");
    }
    return Arrays.copyOfRange(buffer, offset, offset + length);
  }

  /** The bytes of what a program gave as a handle, which may be null or of a vendor's class. */
  static byte[] bytesOf(Object handle) {
    if (handle instanceof Handle) {
      return ((Handle) handle).bytes;
    }
    return handle == null ? INVALID : bytesOfForeign(handle);
  }

  private static byte[] bytesOfForeign(Object handle) {
    for (Class<?> type = handle.getClass(); type != null; type = type.getSuperclass()) {
      for (Class<?> api : type.getInterfaces()) {
        try {
          byte[] encoded = new byte[(Integer) api.getMethod("encodedLength").invoke(handle)];
          api.getMethod("encode", byte[].class, int.class).invoke(handle, encoded, 0);
          return decode(encoded, 0, new HandleLength());
        } catch (ReflectiveOperationException | CouldNotDecode notThisInterface) {
          continue;
        }
      }
    }
    return INVALID;
  }
}
