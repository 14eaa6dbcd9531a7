package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;

/** A variant record that gives the length of its alternative, so that a reader can skip it. */
abstract class ExtendableRecord<T extends DataElement> extends VariantRecord<T> {
  /** An alternative that is added later may have any boundary. */
  private static final int BOUNDARY = 8;

  @Override
  public final int getOctetBoundary() {
    return BOUNDARY;
  }

  @Override
  public final int getEncodedLength() {
    int header = padded(discriminant().getEncodedLength(), 4) + 4;
    int length = valueLength();
    return length == 0 ? header : padded(header, BOUNDARY) + length;
  }

  @Override
  final void write(ByteWrapper out) {
    discriminant().encode(out);
    pad(out, 4);
    int length = valueLength();
    out.putInt(length);
    if (length > 0) {
      pad(out, BOUNDARY);
      getValue().encode(out);
    }
  }

  @Override
  final void read(ByteWrapper in) throws DecoderException {
    readDiscriminant(in);
    in.align(4);
    int length = readCount(in, 1);
    in.align(length > 0 ? BOUNDARY : 1);
    if (getValue() != null) {
      getValue().decode(in.slice(length));
    }
    in.advance(length);
  }

  private int valueLength() {
    DataElement value = getValue();
    return value == null ? 0 : value.getEncodedLength();
  }
}
