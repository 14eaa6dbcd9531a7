package drc.hla.rti1516;

import drc.hla.BigEndian;
import drc.hla.BodyReader;
import drc.hla.BodyWriter;
import drc.hla.older.*;
import hla.rti1516.*;

/** Converts between the program's classes of time and its federation's type. */
final class Times extends ProgramTimes {
  private static final String FLOAT = "HLAfloat64Time";
  private static final String INTEGER = "HLAinteger64Time";
  private static final byte[] INVALID = {};

  private volatile String type = FLOAT;
  private volatile LogicalTimeFactory factory;

  Times(Vendor vendor) {
    super(vendor, Edition.YEAR, FloatTime.class);
  }

  void expect(FederateAmbassador federate, MobileFederateServices services) {
    LogicalTimeIntervalFactory intervals = services == null ? null : services._intervalFactory;
    factory = services == null ? null : services._timeFactory;
    try {
      expect(federate, factory == null ? null : factory.makeInitial(),
          intervals == null ? null : intervals.makeZero());
    } catch (Exact.Refusal refusal) {
      throw Exceptions.RAISER.internal(refusal.getMessage(), null);
    }
  }

  void joined(String typeOfFederation) {
    type = typeOfFederation.isEmpty() ? FLOAT : typeOfFederation;
  }

  void writeTime(BodyWriter out, int field, LogicalTime time) {
    try {
      out.data(field, time == null ? INVALID : encode(timeValue(time)));
    } catch (Exact.Refusal refusal) {
      throw Exceptions.RAISER.raise("InvalidLogicalTime", refusal.getMessage());
    }
  }

  void writeInterval(BodyWriter out, int field, LogicalTimeInterval interval) {
    try {
      out.data(field, interval == null ? INVALID : encode(intervalValue(interval)));
    } catch (Exact.Refusal refusal) {
      throw Exceptions.RAISER.raise("InvalidLookahead", refusal.getMessage());
    }
  }

  LogicalTime readTime(BodyReader in, int field) {
    try {
      return (LogicalTime) time(decode(in.data(field)));
    } catch (Exact.Refusal refusal) {
      throw Exceptions.RAISER.internal(refusal.getMessage(), null);
    }
  }

  LogicalTimeInterval readInterval(BodyReader in, int field) {
    try {
      return (LogicalTimeInterval) interval(decode(in.data(field)));
    } catch (Exact.Refusal refusal) {
      throw Exceptions.RAISER.internal(refusal.getMessage(), null);
    }
  }

  TimeQueryReturn readQuery(BodyReader in, int field) {
    BodyReader result = in.message(field);
    boolean isValid = result.bool(1);
    return new TimeQueryReturn(isValid, isValid ? readTime(result, 2) : null);
  }

  @Override
  protected boolean isFinal(Object time) {
    return ((LogicalTime) time).isFinal();
  }

  @Override
  protected Object makeFinal(TimeClass times) throws Exact.Refusal {
    return factory != null ? factory.makeFinal() : times.makeGreatest();
  }

  @Override
  @SuppressWarnings("unchecked")
  protected boolean areEqual(Object left, Object right) {
    return ((Comparable<Object>) left).compareTo(right) == 0;
  }

  private byte[] encode(Number value) throws Exact.Refusal {
    boolean isFinal = Exact.FINAL.equals(value);
    long bits = isInteger()
        ? isFinal ? Long.MAX_VALUE : Exact.toLong(value, "the federation's " + INTEGER)
        : Double.doubleToLongBits(isFinal ? Double.MAX_VALUE : Exact.toDouble(value));
    return BigEndian.bytes(bits, 8);
  }

  private Number decode(byte[] bytes) throws Exact.Refusal {
    boolean isInteger = isInteger();
    if (bytes.length != 8) {
      throw new Exact.Refusal("the RTI sent a time of " + bytes.length + " bytes, and not of 8");
    }
    long bits = BigEndian.read(bytes, 0, 8);
    if (isInteger ? bits == Long.MAX_VALUE : Double.longBitsToDouble(bits) >= Double.MAX_VALUE) {
      return Exact.FINAL;
    }
    return isInteger ? (Number) bits : (Number) Double.longBitsToDouble(bits);
  }

  private boolean isInteger() throws Exact.Refusal {
    String known = type;
    if (!known.equals(FLOAT) && !known.equals(INTEGER)) {
      throw new Exact.Refusal(
          "the federation's time is " + known + "; create it with " + FLOAT + " or " + INTEGER);
    }
    return known.equals(INTEGER);
  }
}
