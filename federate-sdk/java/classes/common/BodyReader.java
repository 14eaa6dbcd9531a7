package drc.hla;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Reads the fields of one protobuf message by number. It is fastest in the order of the bytes. */
public final class BodyReader {
  private static final byte[] EMPTY = {};

  private final byte[] array;
  private final int number;
  private final int start;
  private final int end;
  private int position;

  // The field that was found last: its number and its value, or the length of its bytes.
  private int field;
  private long value;

  private BodyReader(byte[] array, int number, int start, int end) {
    this.array = array;
    this.number = number;
    this.start = start;
    this.end = end;
    position = start;
  }

  /** The one message of a CallResponse or a CallbackRequest, which need not fill the array. */
  public static BodyReader ofEnvelope(byte[] array) {
    if (array == null) {
      return new BodyReader(EMPTY, 0, 0, 0);
    }
    BodyReader envelope = new BodyReader(array, 0, 0, array.length);
    envelope.step();
    return envelope.message();
  }

  /** The field that holds this message in the message around it. */
  public int number() {
    return number;
  }

  /** Moves to the next of a repeated field. */
  public boolean next(int wanted) {
    while (position < end) {
      step();
      if (field == wanted) {
        return true;
      }
    }
    return false;
  }

  /** Moves to a field, wherever it is. */
  public boolean has(int wanted) {
    if (field == wanted || next(wanted)) {
      return true;
    }
    position = start;
    return next(wanted);
  }

  public BodyReader message() {
    return new BodyReader(array, field, position - (int) value, position);
  }

  public byte[] bytes() {
    return Arrays.copyOfRange(array, position - (int) value, position);
  }

  public String string() {
    return new String(array, position - (int) value, (int) value, StandardCharsets.UTF_8);
  }

  public BodyReader message(int wanted) {
    return has(wanted) ? message() : new BodyReader(EMPTY, wanted, 0, 0);
  }

  public byte[] bytes(int wanted) {
    return has(wanted) ? bytes() : EMPTY;
  }

  public String string(int wanted) {
    return has(wanted) ? string() : "";
  }

  /** A varint, or the bits of a double. */
  public long number(int wanted) {
    return has(wanted) ? value : 0;
  }

  public boolean bool(int wanted) {
    return number(wanted) != 0;
  }

  /** The bytes of a handle or a time: a message whose only field holds them. */
  public byte[] data(int wanted) {
    return message(wanted).bytes(1);
  }

  private void step() {
    int key = (int) varint();
    field = key >>> 3;
    switch (key & 7) {
      case 0:
        value = varint();
        break;
      case 1:
        value = littleEndian(8);
        break;
      case 2:
        value = varint();
        skip(value);
        break;
      case 5:
        value = littleEndian(4);
        break;
      default:
        throw malformed();
    }
  }

  private long varint() {
    long result = 0;
    for (int shift = 0; shift < 64 && position < end; shift += 7) {
      byte next = array[position++];
      result |= (long) (next & 0x7f) << shift;
      if (next >= 0) {
        return result;
      }
    }
    throw malformed();
  }

  private long littleEndian(int size) {
    skip(size);
    long result = 0;
    for (int i = 1; i <= size; i++) {
      result = result << 8 | array[position - i] & 0xff;
    }
    return result;
  }

  private void skip(long size) {
    if (size < 0 || size > end - position) {
      throw malformed();
    }
    position += (int) size;
  }

  private static IllegalStateException malformed() {
    return new IllegalStateException("the RTI sent a message that is no valid protobuf");
  }
}
