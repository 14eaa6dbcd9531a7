package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A count, and then that many elements. */
abstract class VariableArray<T extends DataElement> extends Sequence<T> {
  /** The classes of the factories whose samples this thread is asking for their boundary. */
  private static final ThreadLocal<List<Class<?>>> SAMPLED = new ThreadLocal<>();

  /** One class of factory may make arrays of arrays, but not this deep. */
  private static final int DEEPEST = 4;

  /** It may be null in an array that is never to grow. */
  final DataElementFactory<T> factory;

  private int boundaryWhenEmpty;

  VariableArray(DataElementFactory<T> factory) {
    this.factory = factory;
  }

  /** The boundary belongs to the type, so it must not change with the count. */
  @Override
  public final int getOctetBoundary() {
    if (size() == 0 && boundaryWhenEmpty == 0 && factory != null) {
      boundaryWhenEmpty = boundaryOfSample();
    }
    return Math.max(4, size() == 0 ? boundaryWhenEmpty : super.getOctetBoundary());
  }

  @Override
  public final int getEncodedLength() {
    return lengthAfter(4);
  }

  @Override
  final void write(ByteWrapper out) {
    out.putInt(size());
    super.write(out);
  }

  @Override
  final void read(ByteWrapper in) throws DecoderException {
    int count = readCount(in, 1);
    if (count > size() && factory == null) {
      throw new DecoderException(
          "an HLAvariableArray needs a DataElementFactory to decode " + count + " elements");
    }
    resize(count, factory);
    super.read(in);
  }

  /** A type may contain itself, as a tree does, and its samples would then never end. */
  private int boundaryOfSample() {
    if (SAMPLED.get() == null) {
      SAMPLED.set(new ArrayList<Class<?>>());
    }
    List<Class<?>> sampled = SAMPLED.get();
    if (Collections.frequency(sampled, factory.getClass()) == DEEPEST) {
      return 0;
    }
    sampled.add(factory.getClass());
    try {
      return factory.createElement(0).getOctetBoundary();
    } finally {
      sampled.remove(sampled.size() - 1);
    }
  }
}
