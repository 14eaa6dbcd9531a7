package drc.hla.rti1516_2025;

import hla.rti1516_2025.exceptions.CouldNotDecode;
import hla.rti1516_2025.time.*;

public final class FloatTimeFactory implements HLAfloat64TimeFactory {
  private static final long serialVersionUID = 1;

  @Override
  public HLAfloat64Time decodeTime(byte[] buffer, int offset) throws CouldNotDecode {
    return makeTime(TimeValue.decodeDouble(buffer, offset));
  }

  @Override
  public HLAfloat64Interval decodeInterval(byte[] buffer, int offset) throws CouldNotDecode {
    return makeInterval(TimeValue.decodeDouble(buffer, offset));
  }

  @Override
  public HLAfloat64Time makeInitial() {
    return makeTime(0);
  }

  @Override
  public HLAfloat64Time makeFinal() {
    return makeTime(Double.MAX_VALUE);
  }

  @Override
  public HLAfloat64Interval makeZero() {
    return makeInterval(0);
  }

  @Override
  public HLAfloat64Interval makeEpsilon() {
    return makeInterval(Double.MIN_VALUE);
  }

  @Override
  public HLAfloat64Time makeTime(double value) {
    return new FloatTime(value);
  }

  @Override
  public HLAfloat64Interval makeInterval(double value) {
    return new FloatInterval(value);
  }

  @Override
  public String getName() {
    return NAME;
  }
}
