package drc.hla;

/** Reads and writes numbers of up to eight bytes, with the most significant first. */
public final class BigEndian {
  private BigEndian() {}

  public static long read(byte[] array, int offset, int size) {
    long value = 0;
    for (int i = 0; i < size; i++) {
      value = value << 8 | array[offset + i] & 0xff;
    }
    return value;
  }

  public static void write(long value, byte[] array, int offset, int size) {
    for (int i = size - 1; i >= 0; i--, value >>>= 8) {
      array[offset + i] = (byte) value;
    }
  }

  public static byte[] bytes(long value, int size) {
    byte[] array = new byte[size];
    write(value, array, 0, size);
    return array;
  }
}
