package drc.hla.rti;

import drc.hla.older.FloatValue;
import hla.rti.LogicalTimeInterval;

/** The interval of {@link FloatTime}. */
public class FloatTimeInterval extends FloatValue implements LogicalTimeInterval {
  private static final long serialVersionUID = 1;

  public FloatTimeInterval(double value) {
    super(value);
  }

  @Override
  public boolean isZero() {
    return getValue() == 0;
  }

  @Override
  public boolean isEpsilon() {
    return getValue() == epsilon();
  }

  @Override
  public void setZero() {
    setValue(0);
  }

  @Override
  public void setEpsilon() {
    setValue(epsilon());
  }

  @Override
  public void setTo(LogicalTimeInterval other) {
    setValue(valueOf(other));
  }

  @Override
  public boolean isEqualTo(LogicalTimeInterval other) {
    return equals(other);
  }

  @Override
  public boolean isGreaterThan(LogicalTimeInterval other) {
    return getValue() > valueOf(other);
  }

  @Override
  public boolean isGreaterThanOrEqualTo(LogicalTimeInterval other) {
    return getValue() >= valueOf(other);
  }

  @Override
  public boolean isLessThan(LogicalTimeInterval other) {
    return getValue() < valueOf(other);
  }

  @Override
  public boolean isLessThanOrEqualTo(LogicalTimeInterval other) {
    return getValue() <= valueOf(other);
  }

  protected double epsilon() {
    return Double.MIN_VALUE;
  }

  @Override
  protected final boolean isOfMyKind(Object other) {
    return other instanceof FloatTimeInterval;
  }
}
