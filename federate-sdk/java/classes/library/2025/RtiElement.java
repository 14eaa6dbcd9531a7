package drc.hla.rti1516_2025;

import hla.rti1516_2025.RTIambassador;
import hla.rti1516_2025.encoding.*;
import hla.rti1516_2025.exceptions.RTIexception;

/** A handle, a time or an interval: a count, and then the bytes of its own encoding. */
abstract class RtiElement<V> extends Element {
  final RTIambassador rti;
  private V value;

  RtiElement(RTIambassador rti) {
    this.rti = rti;
  }

  abstract byte[] pack(V value) throws RTIexception;

  abstract V unpack(byte[] bytes) throws RTIexception;

  public final V getValue() {
    return value;
  }

  final void set(V value) {
    this.value = value;
  }

  @Override
  public final int getOctetBoundary() {
    return 4;
  }

  @Override
  public final int getEncodedLength() {
    return 4 + packed().length;
  }

  @Override
  final void write(ByteWrapper out) {
    byte[] bytes = packed();
    out.putInt(bytes.length);
    out.put(bytes);
  }

  @Override
  final void read(ByteWrapper in) throws DecoderException {
    byte[] bytes = new byte[readCount(in, 1)];
    in.get(bytes);
    if (rti == null) {
      throw new DecoderException("an " + name() + " needs an RTI ambassador to decode");
    }
    try {
      value = unpack(bytes);
    } catch (RTIexception failure) {
      throw new DecoderException("cannot decode an " + name() + ": " + failure, failure);
    }
  }

  @Override
  final Object content() {
    return value;
  }

  private byte[] packed() {
    if (value == null) {
      throw new EncoderException("the " + name() + " has no value");
    }
    try {
      return pack(value);
    } catch (RTIexception failure) {
      throw new EncoderException("cannot encode an " + name() + ": " + failure, failure);
    }
  }
}
