package drc.hla.rti13.java1;

import drc.hla.BigEndian;
import drc.hla.Raiser;
import drc.hla.hla13.*;
import drc.hla.older.FloatValue;
import drc.hla.older.Vendor;
import hla.rti13.java1.*;

/**
 * Writes and reads the types of {@code hla.rti13.java1}, for the generated ambassador and
 * callbacks. A time is a big-endian double, and the greatest double is the final time.
 */
public abstract class Binding extends Session {
  private static final Raiser RAISER = new Raiser(RTIinternalError.class);

  Binding(Vendor vendor) {
    super(RAISER, vendor);
  }

  public boolean tick()
      throws SpecifiedSaveLabelDoesNotExist, ConcurrentAccessAttempted, RTIinternalError {
    return drain();
  }

  public boolean tick(double leastSeconds, double mostSeconds)
      throws SpecifiedSaveLabelDoesNotExist, ConcurrentAccessAttempted, RTIinternalError {
    return evoke(leastSeconds, mostSeconds);
  }

  final Callbacks recipient(FederateAmbassador federate) {
    return new Callbacks(this, required(federate, "the federate ambassador"));
  }

  /** What is no double is written as an invalid time, so that the core decides the exception. */
  static void writeTime(WordWriter out, byte[] time) {
    double value = time != null && time.length == 8 ? FloatValue.decodeValue(time, 0) : Double.NaN;
    out.time(value == Double.MAX_VALUE ? Double.POSITIVE_INFINITY : value);
  }

  static void writeInterval(WordWriter out, byte[] interval) {
    writeTime(out, interval);
  }

  final byte[] readTime(WordReader in) {
    return BigEndian.bytes(Double.doubleToLongBits(Math.min(in.time(), Double.MAX_VALUE)), 8);
  }

  final byte[] readInterval(WordReader in) {
    return readTime(in);
  }

  static void writeRetraction(WordWriter out, EventRetractionHandle handle) {
    out.word(handle == null ? 0 : handle.theSerialNumber);
    out.word(handle == null ? 0 : handle.sendingFederate);
  }
}
