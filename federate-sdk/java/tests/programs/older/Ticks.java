package tests.older;

import hla.rti1516.*;

/** A program's own class of time, which counts whole ticks. Its phase is more than a number. */
final class Ticks implements LogicalTime {
  private static final long serialVersionUID = 1;

  public final long value;
  int phase;

  Ticks(long value) {
    this.value = value;
  }

  public boolean isInitial() {
    return value == 0;
  }

  public boolean isFinal() {
    return value == Long.MAX_VALUE;
  }

  public int compareTo(Object other) {
    int order = Long.compare(value, ((Ticks) other).value);
    return order != 0 ? order : phase - ((Ticks) other).phase;
  }

  public LogicalTime add(LogicalTimeInterval interval) {
    throw new UnsupportedOperationException();
  }

  public LogicalTime subtract(LogicalTimeInterval interval) {
    throw new UnsupportedOperationException();
  }

  public LogicalTimeInterval distance(LogicalTime other) {
    throw new UnsupportedOperationException();
  }

  public int encodedLength() {
    throw new UnsupportedOperationException();
  }

  public void encode(byte[] buffer, int offset) {
    throw new UnsupportedOperationException();
  }
}
