package drc.hla.rti1516_2025;

import hla.rti1516_2025.exceptions.IllegalTimeArithmetic;
import hla.rti1516_2025.time.*;

final class FloatInterval extends TimeValue implements HLAfloat64Interval {
  private static final long serialVersionUID = 1;

  private final double value;

  FloatInterval(double value) {
    // Adding zero turns -0.0 into 0.0, which must be equal to it.
    this.value = value + 0.0;
  }

  @Override
  public boolean isZero() {
    return value == 0;
  }

  @Override
  public boolean isEpsilon() {
    return value == Double.MIN_VALUE;
  }

  @Override
  public HLAfloat64Interval add(HLAfloat64Interval interval) throws IllegalTimeArithmetic {
    return new FloatInterval(sum(value, interval.getValue()));
  }

  @Override
  public HLAfloat64Interval subtract(HLAfloat64Interval interval) throws IllegalTimeArithmetic {
    return new FloatInterval(sum(value, -interval.getValue()));
  }

  @Override
  public int compareTo(HLAfloat64Interval other) {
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
