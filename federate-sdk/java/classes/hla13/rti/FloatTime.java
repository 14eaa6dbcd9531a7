package drc.hla.rti;

import drc.hla.older.FloatValue;
import hla.rti.*;

/** A time for programs that bring no class of their own. The stand-ins for vendors' extend it. */
public class FloatTime extends FloatValue implements LogicalTime {
  private static final long serialVersionUID = 1;

  public FloatTime(double value) {
    super(value);
  }

  @Override
  public void increaseBy(LogicalTimeInterval interval) throws IllegalTimeArithmetic {
    setValue(movedBy(lengthOf(interval)));
  }

  @Override
  public void decreaseBy(LogicalTimeInterval interval) throws IllegalTimeArithmetic {
    setValue(movedBy(-lengthOf(interval)));
  }

  @Override
  public LogicalTimeInterval subtract(LogicalTime other) {
    return interval(getValue() - valueOf(other));
  }

  @Override
  public boolean isInitial() {
    return getValue() == 0;
  }

  @Override
  public boolean isFinal() {
    return getValue() >= Double.MAX_VALUE;
  }

  @Override
  public void setInitial() {
    setValue(0);
  }

  @Override
  public void setFinal() {
    setValue(Double.MAX_VALUE);
  }

  @Override
  public void setTo(LogicalTime other) {
    setValue(valueOf(other));
  }

  @Override
  public boolean isEqualTo(LogicalTime other) {
    return equals(other);
  }

  @Override
  public boolean isGreaterThan(LogicalTime other) {
    return getValue() > valueOf(other);
  }

  @Override
  public boolean isGreaterThanOrEqualTo(LogicalTime other) {
    return getValue() >= valueOf(other);
  }

  @Override
  public boolean isLessThan(LogicalTime other) {
    return getValue() < valueOf(other);
  }

  @Override
  public boolean isLessThanOrEqualTo(LogicalTime other) {
    return getValue() <= valueOf(other);
  }

  protected LogicalTimeInterval interval(double value) {
    return new FloatTimeInterval(value);
  }

  @Override
  protected final boolean isOfMyKind(Object other) {
    return other instanceof FloatTime;
  }

  private static double lengthOf(LogicalTimeInterval interval) throws IllegalTimeArithmetic {
    if (interval instanceof FloatTimeInterval) {
      return valueOf(interval);
    }
    throw new IllegalTimeArithmetic(interval + " is no interval of this class of time");
  }
}
