package drc.hla.rti1516_2025;

import drc.hla.BigEndian;
import drc.hla.BodyReader;
import drc.hla.BodyWriter;
import drc.hla.Providers;
import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;
import java.util.ArrayList;
import java.util.List;

/**
 * Writes and reads the times of one federation.
 *
 * <p>Times are made by the vendor's factory, if the program brings one, since programs cast them to
 * its classes. Those of the standard's two types travel by value, since vendors encode them
 * differently.
 */
public final class Times {
  /** Before the first join. The call fails whatever its time is. */
  static final Times UNKNOWN = new Times("", null);

  private static final byte[] INVALID = {};

  final LogicalTimeFactory<?, ?> factory;
  private final String name;
  private final boolean isFloat;
  private final boolean isInteger;

  private Times(String name, LogicalTimeFactory<?, ?> factory) {
    this.name = name;
    this.factory = factory;
    isFloat = factory instanceof HLAfloat64TimeFactory;
    isInteger = factory instanceof HLAinteger64TimeFactory;
  }

  static Times named(String name) {
    return new Times(name, factoryNamed(name));
  }

  /** Returns null if there is none. */
  public static LogicalTimeFactory<?, ?> factoryNamed(String name) {
    String wanted = name == null || name.isEmpty() ? HLAfloat64TimeFactory.NAME : name;
    for (LogicalTimeFactory<?, ?> factory : factories()) {
      if (wanted.equals(factory.getName())) {
        return factory;
      }
    }
    return null;
  }

  /** The program's own factories, and ours for each standard type that they lack. */
  public static List<LogicalTimeFactory<?, ?>> factories() {
    List<LogicalTimeFactory<?, ?>> factories = new ArrayList<>();
    List<String> names = new ArrayList<>();
    for (LogicalTimeFactory<?, ?> factory : Providers.ofVendors(LogicalTimeFactory.class)) {
      factories.add(factory);
      names.add(factory.getName());
    }
    if (!names.contains(HLAfloat64TimeFactory.NAME)) {
      factories.add(new FloatTimeFactory());
    }
    if (!names.contains(HLAinteger64TimeFactory.NAME)) {
      factories.add(new IntegerTimeFactory());
    }
    return factories;
  }

  /** Both standard types have eight bytes, so the RTI could not tell that one is the other. */
  void writeTime(BodyWriter out, int field, LogicalTime<?, ?> time) {
    byte[] bytes = INVALID;
    if (isFloat && time instanceof HLAfloat64Time) {
      bytes = bytes(((HLAfloat64Time) time).getValue());
    } else if (isInteger && time instanceof HLAinteger64Time) {
      bytes = BigEndian.bytes(((HLAinteger64Time) time).getValue(), 8);
    } else if (!isFloat && !isInteger && time != null) {
      try {
        bytes = new byte[time.encodedLength()];
        time.encode(bytes, 0);
      } catch (CouldNotEncode invalid) {
        bytes = INVALID;
      }
    }
    out.data(field, bytes);
  }

  void writeInterval(BodyWriter out, int field, LogicalTimeInterval<?> interval) {
    byte[] bytes = INVALID;
    if (isFloat && interval instanceof HLAfloat64Interval) {
      bytes = bytes(((HLAfloat64Interval) interval).getValue());
    } else if (isInteger && interval instanceof HLAinteger64Interval) {
      bytes = BigEndian.bytes(((HLAinteger64Interval) interval).getValue(), 8);
    } else if (!isFloat && !isInteger && interval != null) {
      try {
        bytes = new byte[interval.encodedLength()];
        interval.encode(bytes, 0);
      } catch (CouldNotEncode invalid) {
        bytes = INVALID;
      }
    }
    out.data(field, bytes);
  }

  LogicalTime<?, ?> readTime(BodyReader in, int field) {
    byte[] bytes = in.data(field);
    try {
      if (isFloat) {
        return ((HLAfloat64TimeFactory) factory).makeTime(TimeValue.decodeDouble(bytes, 0));
      }
      if (isInteger) {
        return ((HLAinteger64TimeFactory) factory).makeTime(TimeValue.decodeLong(bytes, 0));
      }
      return decoder().decodeTime(bytes, 0);
    } catch (CouldNotDecode failure) {
      throw unreadable(failure);
    }
  }

  LogicalTimeInterval<?> readInterval(BodyReader in, int field) {
    byte[] bytes = in.data(field);
    try {
      if (isFloat) {
        return ((HLAfloat64TimeFactory) factory).makeInterval(TimeValue.decodeDouble(bytes, 0));
      }
      if (isInteger) {
        return ((HLAinteger64TimeFactory) factory).makeInterval(TimeValue.decodeLong(bytes, 0));
      }
      return decoder().decodeInterval(bytes, 0);
    } catch (CouldNotDecode failure) {
      throw unreadable(failure);
    }
  }

  TimeQueryReturn readQuery(BodyReader in, int field) {
    BodyReader result = in.message(field);
    boolean isValid = result.bool(1);
    return new TimeQueryReturn(isValid, isValid ? readTime(result, 2) : null);
  }

  private LogicalTimeFactory<?, ?> decoder() throws CouldNotDecode {
    if (factory == null) {
      throw new CouldNotDecode("put its LogicalTimeFactory on the class path");
    }
    return factory;
  }

  private Error unreadable(CouldNotDecode cause) {
    String details = "cannot read a time of type `" + name + "`: " + cause.getMessage();
    return Exceptions.RAISER.internal(details, cause);
  }

  private static byte[] bytes(double value) {
    return BigEndian.bytes(Double.doubleToLongBits(value), 8);
  }
}
