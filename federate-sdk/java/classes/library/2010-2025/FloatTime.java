package drc.hla.rti1516_2025;

import hla.rti1516_2025.exceptions.IllegalTimeArithmetic;
import hla.rti1516_2025.time.*;

final class FloatTime extends TimeValue implements HLAfloat64Time {
  private static final long serialVersionUID = 1;

  private final double value;

  FloatTime(double value) {
    // Adding zero turns -0.0 into 0.0, which must be equal to it.
    this.value = value + 0.0;
  }

  @Override
  public boolean isInitial() {
    return value == 0;
  }

  @Override
  public boolean isFinal() {
    return value == Double.MAX_VALUE;
  }

  @Override
  public HLAfloat64Time add(HLAfloat64Interval interval) throws IllegalTimeArithmetic {
    return new FloatTime(sum(value, interval.getValue()));
  }

  @Override
  public HLAfloat64Time subtract(HLAfloat64Interval interval) throws IllegalTimeArithmetic {
    return new FloatTime(sum(value, -interval.getValue()));
  }

  @Override
  public HLAfloat64Interval distance(HLAfloat64Time other) {
    return new FloatInterval(Math.abs(value - other.getValue()));
  }

  @Override
  public int compareTo(HLAfloat64Time other) {
    return Double.compare(value, other.getValue());
  }

  @Override
  public double getValue() {
    return value;
  }

  @Override
  public String toString() {
    return Double.toString(value);
  }

  @Override
  long bits() {
    return Double.doubleToLongBits(value);
  }
}
