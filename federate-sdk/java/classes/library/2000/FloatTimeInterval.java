package drc.hla.rti1516;

import drc.hla.older.FloatValue;
import hla.rti1516.LogicalTimeInterval;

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
  public LogicalTimeInterval subtract(LogicalTimeInterval other) {
    return interval(getValue() - valueOf(other));
  }

  @Override
  public int compareTo(Object other) {
    return Double.compare(getValue(), valueOf(other));
  }

  protected double epsilon() {
    return Double.MIN_VALUE;
  }

  protected LogicalTimeInterval interval(double value) {
    return new FloatTimeInterval(value);
  }

  @Override
  protected final boolean isOfMyKind(Object other) {
    return other instanceof FloatTimeInterval;
  }
}
