package drc.hla.rti1516_2025;

import hla.rti1516_2025.exceptions.IllegalTimeArithmetic;
import hla.rti1516_2025.time.*;

final class IntegerTime extends TimeValue implements HLAinteger64Time {
  private static final long serialVersionUID = 1;

  private final long value;

  IntegerTime(long value) {
    this.value = value;
  }

  @Override
  public boolean isInitial() {
    return value == 0;
  }

  @Override
  public boolean isFinal() {
    return value == Long.MAX_VALUE;
  }

  @Override
  public HLAinteger64Time add(HLAinteger64Interval interval) throws IllegalTimeArithmetic {
    return new IntegerTime(sum(value, interval.getValue()));
  }

  @Override
  public HLAinteger64Time subtract(HLAinteger64Interval interval) throws IllegalTimeArithmetic {
    return new IntegerTime(sum(value, -interval.getValue()));
  }

  @Override
  public HLAinteger64Interval distance(HLAinteger64Time other) {
    return new IntegerInterval(Math.abs(value - other.getValue()));
  }

  @Override
  public int compareTo(HLAinteger64Time other) {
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
