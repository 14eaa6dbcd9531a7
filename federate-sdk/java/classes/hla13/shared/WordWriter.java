package drc.hla.hla13;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Writes a call, in the encoding of drc_core.h, into an array that each thread keeps. */
public final class WordWriter {
  private static final byte[] EMPTY = {};

  private static final ThreadLocal<WordWriter> OF_THREAD = new ThreadLocal<WordWriter>() {
    @Override
    protected WordWriter initialValue() {
      return new WordWriter();
    }
  };

  byte[] array = new byte[4096];
  int size;

  private WordWriter() {}

  public static WordWriter begin(int service) {
    WordWriter out = OF_THREAD.get();
    out.size = 0;
    out.word(service);
    return out;
  }

  public void word(int value) {
    reserve(4);
    for (int shift = 0; shift < 32; shift += 8) {
      array[size++] = (byte) (value >>> shift);
    }
  }

  public void words(int[] values) {
    word(values.length);
    for (int value : values) {
      word(value);
    }
  }

  public void time(double value) {
    long bits = Double.doubleToLongBits(value);
    word((int) bits);
    word((int) (bits >>> 32));
  }

  /** Null is written as no text. */
  public void text(String value) {
    bytes(value == null ? null : value.getBytes(StandardCharsets.UTF_8));
  }

  /** Null is written as no bytes. */
  public void bytes(byte[] value) {
    byte[] bytes = value == null ? EMPTY : value;
    word(bytes.length);
    reserve(bytes.length);
    System.arraycopy(bytes, 0, array, size, bytes.length);
    size += bytes.length;
  }

  private void reserve(int more) {
    if (more > array.length - size) {
      array = Arrays.copyOf(array, Math.max(Math.addExact(size, more), array.length * 2));
    }
  }
}
