package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;

/** A count, and then characters of one byte each, or UTF-16 code units of two. */
abstract class StringElement extends Element {
  private final int width;
  private String value = "";

  StringElement(int width) {
    this.width = width;
  }

  public final String getValue() {
    return value;
  }

  final void set(String value) {
    this.value = value == null ? "" : value;
  }

  @Override
  public final int getOctetBoundary() {
    return 4;
  }

  @Override
  public final int getEncodedLength() {
    return 4 + width * value.length();
  }

  @Override
  final void write(ByteWrapper out) {
    out.putInt(value.length());
    for (int i = 0; i < value.length(); i++) {
      char character = value.charAt(i);
      if (width == 2) {
        out.put(character >>> 8);
      } else if (character > 0xff) {
        character = '?';
      }
      out.put(character);
    }
  }

  @Override
  final void read(ByteWrapper in) throws DecoderException {
    char[] characters = new char[readCount(in, width)];
    for (int i = 0; i < characters.length; i++) {
      characters[i] = (char) (width == 2 ? in.get() << 8 | in.get() : in.get());
    }
    value = new String(characters);
  }

  @Override
  final Object content() {
    return value;
  }
}
