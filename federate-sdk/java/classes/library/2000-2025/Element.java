package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;
import java.util.Arrays;
import java.util.Objects;

/** An encoder of IEEE 1516.2. Its methods begin at its octet boundary, after any padding. */
abstract class Element implements DataElement {
  abstract void write(ByteWrapper out);

  abstract void read(ByteWrapper in) throws DecoderException;

  @Override
  public final void encode(ByteWrapper out) {
    try {
      pad(out, getOctetBoundary());
      write(out);
    } catch (ArrayIndexOutOfBoundsException full) {
      throw new EncoderException("no room for an " + name() + ": " + full.getMessage(), full);
    }
  }

  public final ByteWrapper encode() {
    ByteWrapper out = new ByteWrapper(getEncodedLength());
    encode(out);
    return out;
  }

  @Override
  public final byte[] toByteArray() {
    return encode().array();
  }

  final void load(byte[] bytes) throws DecoderException {
    load(bytes == null ? null : new ByteWrapper(bytes));
  }

  final void load(ByteWrapper in) throws DecoderException {
    if (in == null) {
      throw new DecoderException("cannot decode an " + name() + " from null");
    }
    try {
      in.align(getOctetBoundary());
      read(in);
    } catch (ArrayIndexOutOfBoundsException end) {
      throw new DecoderException("cannot decode an " + name() + ": " + end.getMessage(), end);
    }
  }

  /** What equality and the text are about. It holds no array, and has no identity hash. */
  abstract Object content();

  @Override
  public final boolean equals(Object other) {
    return other != null && other.getClass() == getClass()
        && Objects.equals(content(), ((Element) other).content());
  }

  @Override
  public final int hashCode() {
    return Objects.hashCode(content());
  }

  @Override
  public String toString() {
    return name() + "<" + content() + ">";
  }

  final String name() {
    return getClass().getSimpleName().substring("Drc".length());
  }

  /** The array may have been used before, and padding must be zero. */
  static void pad(ByteWrapper out, int boundary) {
    int start = out.getPos();
    out.align(boundary);
    Arrays.fill(out.array(), start, out.getPos(), (byte) 0);
  }

  static int padded(int length, int boundary) {
    return length + Math.floorMod(-length, boundary);
  }

  /** Reads a count, and refuses one that the bytes cannot hold before anything is allocated. */
  final int readCount(ByteWrapper in, int leastBytesEach) throws DecoderException {
    int count = in.getInt();
    if (count < 0 || (long) count * leastBytesEach > in.remaining()) {
      throw new DecoderException("cannot decode an " + name() + ": its count is " + count + ", and "
          + in.remaining() + " bytes are left");
    }
    return count;
  }
}
