package drc.hla.rti1516_2025;

import hla.rti1516_2025.exceptions.IllegalTimeArithmetic;
import hla.rti1516_2025.time.*;

final class IntegerInterval extends TimeValue implements HLAinteger64Interval {
  private static final long serialVersionUID = 1;

  private final long value;

  IntegerInterval(long value) {
    this.value = value;
  }

  @Override
  public boolean isZero() {
    return value == 0;
  }

  @Override
  public boolean isEpsilon() {
    return value == 1;
  }

  @Override
  public HLAinteger64Interval add(HLAinteger64Interval interval) throws IllegalTimeArithmetic {
    return new IntegerInterval(sum(value, interval.getValue()));
  }

  @Override
  public HLAinteger64Interval subtract(HLAinteger64Interval interval) throws IllegalTimeArithmetic {
    return new IntegerInterval(sum(value, -interval.getValue()));
  }

  @Override
  public int compareTo(HLAinteger64Interval other) {
    return Long.compare(value, other.getValue());
  }

  @Override
  public long getValue() {
    return value;
  }

  @Override
  public String toString() {
    return Long.toString(value);
  }

  @Override
  long bits() {
    return value;
  }
}
