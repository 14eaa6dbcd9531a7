package drc.hla.rti1516_2025;

import hla.rti1516_2025.exceptions.CouldNotDecode;
import hla.rti1516_2025.time.*;

public final class IntegerTimeFactory implements HLAinteger64TimeFactory {
  private static final long serialVersionUID = 1;

  @Override
  public HLAinteger64Time decodeTime(byte[] buffer, int offset) throws CouldNotDecode {
    return makeTime(TimeValue.decodeLong(buffer, offset));
  }

  @Override
  public HLAinteger64Interval decodeInterval(byte[] buffer, int offset) throws CouldNotDecode {
    return makeInterval(TimeValue.decodeLong(buffer, offset));
  }

  @Override
  public HLAinteger64Time makeInitial() {
    return makeTime(0);
  }

  @Override
  public HLAinteger64Time makeFinal() {
    return makeTime(Long.MAX_VALUE);
  }

  @Override
  public HLAinteger64Interval makeZero() {
    return makeInterval(0);
  }

  @Override
  public HLAinteger64Interval makeEpsilon() {
    return makeInterval(1);
  }

  @Override
  public HLAinteger64Time makeTime(long value) {
    return new IntegerTime(value);
  }

  @Override
  public HLAinteger64Interval makeInterval(long value) {
    return new IntegerInterval(value);
  }

  @Override
  public String getName() {
    return NAME;
  }
}
