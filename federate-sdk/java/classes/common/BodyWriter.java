package drc.hla;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * Writes a CallRequest into an array that each thread keeps.
 *
 * <p>Its bytes are those of any protobuf library: fields with default values are left out, and
 * lengths are as short as they can be.
 */
public final class BodyWriter {
  private static final int VARINT = 0;
  private static final int DELIMITED = 2;
  private static final int LONGEST_VARINT = 10;

  private static final ThreadLocal<BodyWriter> OF_THREAD = new ThreadLocal<BodyWriter>() {
    @Override
    protected BodyWriter initialValue() {
      return new BodyWriter();
    }
  };

  private byte[] array = new byte[4096];
  private int size;
  private int request;

  private BodyWriter() {}

  /** Begins a call of the service that has this field in the CallRequest. */
  public static BodyWriter begin(int service) {
    BodyWriter out = OF_THREAD.get();
    out.size = 0;
    out.request = out.open(service);
    return out;
  }

  static byte[] scratch() {
    return OF_THREAD.get().array;
  }

  /** Ends the call, and returns its size. */
  int finish() {
    close(request);
    return size;
  }

  byte[] array() {
    return array;
  }

  /** Begins a nested message. Pass the result to {@link #close}. */
  public int open(int field) {
    reserve(2 * LONGEST_VARINT);
    varint(field << 3 | DELIMITED);
    return ++size;
  }

  public void close(int start) {
    int length = size - start;
    if (length < 0x80) {
      array[start - 1] = (byte) length;
      return;
    }
    int extra = (31 - Integer.numberOfLeadingZeros(length)) / 7;
    reserve(extra);
    System.arraycopy(array, start, array, start + extra, length);
    size = start - 1;
    varint(length);
    size += length;
  }

  public void number(int field, long value) {
    if (value != 0) {
      reserve(2 * LONGEST_VARINT);
      varint(field << 3 | VARINT);
      varint(value);
    }
  }

  public void bool(int field, boolean value) {
    number(field, value ? 1 : 0);
  }

  public void string(int field, String value) {
    bytes(field, value == null ? null : value.getBytes(StandardCharsets.UTF_8));
  }

  public void bytes(int field, byte[] value) {
    if (value != null && value.length > 0) {
      element(field, value);
    }
  }

  /** Writes one of a repeated field, which counts even if it is empty. */
  public void element(int field, byte[] value) {
    reserve(2 * LONGEST_VARINT + value.length);
    varint(field << 3 | DELIMITED);
    varint(value.length);
    System.arraycopy(value, 0, array, size, value.length);
    size += value.length;
  }

  /** Writes a handle or a time: a message whose only field holds bytes. */
  public void data(int field, byte[] value) {
    int start = open(field);
    bytes(1, value);
    close(start);
  }

  private void varint(long value) {
    for (; (value & ~0x7fL) != 0; value >>>= 7) {
      array[size++] = (byte) (value | 0x80);
    }
    array[size++] = (byte) value;
  }

  private void reserve(int more) {
    if (more > array.length - size) {
      array = Arrays.copyOf(array, Math.max(Math.addExact(size, more), array.length * 2));
    }
  }
}
