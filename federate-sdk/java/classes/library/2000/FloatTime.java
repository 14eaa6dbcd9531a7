package drc.hla.rti1516;

import drc.hla.older.FloatValue;
import hla.rti1516.*;

/** A time for programs that bring no class of their own. The stand-ins for vendors' extend it. */
public class FloatTime extends FloatValue implements LogicalTime {
  private static final long serialVersionUID = 1;

  public FloatTime(double value) {
    super(value);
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
  public LogicalTime add(LogicalTimeInterval interval) throws IllegalTimeArithmetic {
    return time(movedBy(lengthOf(interval)));
  }

  @Override
  public LogicalTime subtract(LogicalTimeInterval interval) throws IllegalTimeArithmetic {
    return time(movedBy(-lengthOf(interval)));
  }

  @Override
  public LogicalTimeInterval distance(LogicalTime other) {
    return interval(Math.abs(getValue() - valueOf(other)));
  }

  @Override
  public int compareTo(Object other) {
    return Double.compare(getValue(), valueOf(other));
  }

  protected LogicalTime time(double value) {
    return new FloatTime(value);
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
