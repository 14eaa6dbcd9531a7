package drc.hla.rti1516_2025;

import hla.rti1516_2025.encoding.*;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** A fixed record or a fixed array: elements in turn, each padded to its own boundary. */
abstract class Sequence<T extends DataElement> extends Element {
  private final List<T> elements = new ArrayList<>();

  public final int size() {
    return elements.size();
  }

  public final T get(int index) {
    return elements.get(index);
  }

  public final Iterator<T> iterator() {
    return elements.iterator();
  }

  final void append(T element) {
    if (element == null) {
      throw new EncoderException("an element of an " + name() + " cannot be null");
    }
    elements.add(element);
  }

  final void appendAll(T[] added) {
    for (int i = 0; added != null && i < added.length; i++) {
      append(added[i]);
    }
  }

  final void resize(int size, DataElementFactory<T> factory) {
    if (size < 0) {
      throw new EncoderException("an " + name() + " cannot have " + size + " elements");
    }
    if (size > size() && factory == null) {
      throw new EncoderException("an " + name() + " needs a DataElementFactory to grow");
    }
    elements.subList(Math.min(size, size()), size()).clear();
    while (size() < size) {
      append(factory.createElement(size()));
    }
  }

  @Override
  public int getOctetBoundary() {
    int boundary = 1;
    for (T element : elements) {
      boundary = Math.max(boundary, element.getOctetBoundary());
    }
    return boundary;
  }

  @Override
  public int getEncodedLength() {
    return lengthAfter(0);
  }

  final int lengthAfter(int start) {
    int length = start;
    for (T element : elements) {
      length = padded(length, element.getOctetBoundary()) + element.getEncodedLength();
    }
    return length;
  }

  // An element of the program's own class may not align itself, so these two do it.

  @Override
  void write(ByteWrapper out) {
    for (T element : elements) {
      pad(out, element.getOctetBoundary());
      element.encode(out);
    }
  }

  @Override
  void read(ByteWrapper in) throws DecoderException {
    for (T element : elements) {
      in.align(element.getOctetBoundary());
      element.decode(in);
    }
  }

  @Override
  final Object content() {
    return elements;
  }
}
