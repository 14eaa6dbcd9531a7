package hla.rti1516_2025.encoding;

/** A position in a part of an array. Going past its end throws ArrayIndexOutOfBoundsException. */
public class ByteWrapper {
  private byte[] array;
  private int start;
  private int position;
  private int end;

  public ByteWrapper() {
    this(0);
  }

  public ByteWrapper(int length) {
    this(new byte[length]);
  }

  public ByteWrapper(byte[] buffer) {
    this(buffer, 0);
  }

  public ByteWrapper(byte[] buffer, int offset) {
    this(buffer, offset, buffer.length - offset);
  }

  public ByteWrapper(byte[] buffer, int offset, int length) {
    wrap(buffer, offset, length);
  }

  public void reassign(byte[] buffer, int offset, int length) {
    wrap(buffer, offset, length);
  }

  public void reset() {
    position = start;
  }

  public void verify(int length) {
    if (length < 0 || length > end - position) {
      throw new ArrayIndexOutOfBoundsException(
          length + " bytes are needed, and " + (end - position) + " are left");
    }
  }

  public final int getInt() {
    verify(4);
    return get() << 24 | get() << 16 | get() << 8 | get();
  }

  public final int get() {
    return array[take(1)] & 0xff;
  }

  public final void get(byte[] destination) {
    System.arraycopy(array, take(destination.length), destination, 0, destination.length);
  }

  public void putInt(int value) {
    verify(4);
    for (int shift = 24; shift >= 0; shift -= 8) {
      put(value >>> shift);
    }
  }

  public void put(int value) {
    array[take(1)] = (byte) value;
  }

  public void put(byte[] source) {
    put(source, 0, source.length);
  }

  public void put(byte[] source, int offset, int count) {
    System.arraycopy(source, offset, array, take(count), count);
  }

  public final byte[] array() {
    return array;
  }

  public final int getPos() {
    return position;
  }

  public int remaining() {
    return end - position;
  }

  public final void advance(int count) {
    take(count);
  }

  public void align(int boundary) {
    take(Math.floorMod(start - position, boundary));
  }

  public ByteWrapper slice() {
    return slice(remaining());
  }

  public ByteWrapper slice(int length) {
    verify(length);
    return new ByteWrapper(array, position, length);
  }

  @Override
  public String toString() {
    return "ByteWrapper(at " + position + " of " + start + ".." + end + ")";
  }

  private void wrap(byte[] buffer, int offset, int length) {
    if (offset < 0 || length < 0 || length > buffer.length - offset) {
      throw new ArrayIndexOutOfBoundsException(
          "an array of " + buffer.length + " bytes has no " + length + " bytes at " + offset);
    }
    array = buffer;
    start = offset;
    position = offset;
    end = offset + length;
  }

  /** Moves past some bytes, and returns where they begin. */
  private int take(int count) {
    verify(count);
    position += count;
    return position - count;
  }
}
