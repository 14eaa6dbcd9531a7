package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;

/** HLAboolean, which is an enumeration over HLAinteger32BE. */
abstract class BooleanElement extends Element {
  private boolean value;

  public final boolean getValue() {
    return value;
  }

  final void set(boolean value) {
    this.value = value;
  }

  @Override
  public final int getOctetBoundary() {
    return 4;
  }

  @Override
  public final int getEncodedLength() {
    return 4;
  }

  @Override
  final void write(ByteWrapper out) {
    out.putInt(value ? 1 : 0);
  }

  @Override
  final void read(ByteWrapper in) throws DecoderException {
    int number = in.getInt();
    if (number != 0 && number != 1) {
      throw new DecoderException("an HLAboolean is 0 or 1, not " + number);
    }
    value = number == 1;
  }

  @Override
  final Object content() {
    return value;
  }
}
