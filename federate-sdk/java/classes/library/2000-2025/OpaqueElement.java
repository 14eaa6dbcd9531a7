package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;
import java.util.AbstractList;
import java.util.Iterator;
import java.util.List;

/** A count, and then that many bytes. */
abstract class OpaqueElement extends Element {
  private byte[] value = {};

  public final byte[] getValue() {
    return value;
  }

  final void set(byte[] value) {
    this.value = value == null ? new byte[0] : value;
  }

  public final int size() {
    return value.length;
  }

  public final byte get(int index) {
    return value[index];
  }

  public final Iterator<Byte> iterator() {
    return content().iterator();
  }

  @Override
  public final int getOctetBoundary() {
    return 4;
  }

  @Override
  public final int getEncodedLength() {
    return 4 + value.length;
  }

  @Override
  final void write(ByteWrapper out) {
    out.putInt(value.length);
    out.put(value);
  }

  @Override
  final void read(ByteWrapper in) throws DecoderException {
    value = new byte[readCount(in, 1)];
    in.get(value);
  }

  @Override
  final List<Byte> content() {
    return new AbstractList<Byte>() {
      @Override
      public Byte get(int index) {
        return value[index];
      }

      @Override
      public int size() {
        return value.length;
      }
    };
  }
}
