package drc.hla.hla13;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Reads a response or a callback, in the encoding of drc_core.h. It need not fill the array. */
public final class WordReader {
  private final byte[] array;
  private int position;

  public WordReader(byte[] array) {
    this.array = array;
  }

  public int word() {
    int at = position;
    position += 4;
    return array[at] & 0xff | (array[at + 1] & 0xff) << 8 | (array[at + 2] & 0xff) << 16
        | array[at + 3] << 24;
  }

  int[] words() {
    int[] words = new int[word()];
    for (int i = 0; i < words.length; i++) {
      words[i] = word();
    }
    return words;
  }

  public double time() {
    return Double.longBitsToDouble(word() & 0xffffffffL | (long) word() << 32);
  }

  public String text() {
    return new String(tag(), StandardCharsets.UTF_8);
  }

  public byte[] tag() {
    byte[] tag = value();
    position++;
    return tag;
  }

  /** No zero byte follows a value. */
  byte[] value() {
    int length = word();
    position += length;
    return Arrays.copyOfRange(array, position - length, position);
  }
}
