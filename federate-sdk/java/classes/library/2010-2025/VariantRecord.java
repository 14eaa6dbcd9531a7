package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/** A discriminant, and then the alternative that it chooses, which may be none. */
abstract class VariantRecord<T extends DataElement> extends Element {
  /** The keys are encodings, since decoding changes a discriminant in place. */
  private final Map<ByteBuffer, DataElement> alternatives = new LinkedHashMap<>();

  private T discriminant;

  public final T getDiscriminant() {
    return discriminant;
  }

  public final DataElement getValue() {
    return discriminant == null ? null : alternatives.get(key(discriminant));
  }

  final void define(T chosenBy, DataElement alternative) {
    alternatives.put(key(chosenBy), alternative);
  }

  final void choose(T discriminant) {
    this.discriminant = discriminant;
  }

  final T discriminant() {
    if (discriminant == null) {
      throw new EncoderException("the " + name() + " has no discriminant");
    }
    return discriminant;
  }

  @Override
  public int getOctetBoundary() {
    int own = discriminant == null ? 1 : discriminant.getOctetBoundary();
    return Math.max(own, boundaryOfAlternatives());
  }

  @Override
  public int getEncodedLength() {
    int length = discriminant().getEncodedLength();
    DataElement value = getValue();
    return value == null ? length
                         : padded(length, boundaryOfAlternatives()) + value.getEncodedLength();
  }

  @Override
  void write(ByteWrapper out) {
    discriminant().encode(out);
    DataElement value = getValue();
    if (value != null) {
      pad(out, boundaryOfAlternatives());
      value.encode(out);
    }
  }

  @Override
  void read(ByteWrapper in) throws DecoderException {
    readDiscriminant(in);
    DataElement value = getValue();
    if (value != null) {
      in.align(boundaryOfAlternatives());
      value.decode(in);
    }
  }

  final void readDiscriminant(ByteWrapper in) throws DecoderException {
    if (discriminant == null) {
      throw new DecoderException("the " + name() + " has no discriminant to decode into");
    }
    discriminant.decode(in);
  }

  @Override
  final Object content() {
    return Arrays.asList(discriminant, getValue());
  }

  private int boundaryOfAlternatives() {
    int boundary = 1;
    for (DataElement alternative : alternatives.values()) {
      boundary = Math.max(boundary, alternative == null ? 1 : alternative.getOctetBoundary());
    }
    return boundary;
  }

  private static ByteBuffer key(DataElement discriminant) {
    if (discriminant == null) {
      throw new EncoderException("a discriminant cannot be null");
    }
    return ByteBuffer.wrap(discriminant.toByteArray());
  }
}
