package drc.hla.rti;

import drc.hla.Raiser;
import drc.hla.hla13.*;
import drc.hla.older.Exact;
import drc.hla.older.Vendor;
import hla.rti.*;

/** Writes and reads the types of {@code hla.rti}, for the generated ambassador and callbacks. */
public abstract class Binding extends Session {
  private static final Raiser RAISER = new Raiser(RTIinternalError.class);

  private final Times times;

  Binding(Vendor vendor) {
    super(RAISER, vendor);
    times = new Times(vendor);
  }

  public void tick() throws RTIinternalError, ConcurrentAccessAttempted {
    drain();
  }

  public boolean tick(double leastSeconds, double mostSeconds)
      throws RTIinternalError, ConcurrentAccessAttempted {
    return evoke(leastSeconds, mostSeconds);
  }

  final Callbacks recipient(FederateAmbassador federate, MobileFederateServices services) {
    required(federate, "the federate ambassador");
    LogicalTimeFactory time = services == null ? null : services._timeFactory;
    LogicalTimeIntervalFactory interval = services == null ? null : services._intervalFactory;
    try {
      times.expect(federate, time == null ? null : time.makeInitial(),
          interval == null ? null : interval.makeZero());
    } catch (Exact.Refusal refusal) {
      throw RAISER.internal(refusal.getMessage(), null);
    }
    return new Callbacks(this, federate);
  }

  /** Null is written as an invalid time, so that the core decides which exception comes first. */
  final void writeTime(WordWriter out, LogicalTime time) {
    try {
      out.time(time == null ? Double.NaN : Exact.toDouble(times.timeValue(time)));
    } catch (Exact.Refusal refusal) {
      throw RAISER.raise("InvalidFederationTime", refusal.getMessage());
    }
  }

  final void writeInterval(WordWriter out, LogicalTimeInterval interval) {
    try {
      out.time(interval == null ? Double.NaN : Exact.toDouble(times.intervalValue(interval)));
    } catch (Exact.Refusal refusal) {
      throw RAISER.raise("InvalidLookahead", refusal.getMessage());
    }
  }

  final LogicalTime readTime(WordReader in) {
    try {
      return (LogicalTime) times.time(in.time());
    } catch (Exact.Refusal refusal) {
      throw RAISER.internal(refusal.getMessage(), null);
    }
  }

  final LogicalTimeInterval readInterval(WordReader in) {
    try {
      return (LogicalTimeInterval) times.interval(in.time());
    } catch (Exact.Refusal refusal) {
      throw RAISER.internal(refusal.getMessage(), null);
    }
  }

  // A collection may be of a vendor's class, and is then read through its interface.

  static void writeAttributeSet(WordWriter out, AttributeHandleSet set) {
    writeHandles(out, set.size(), set.handles());
  }

  static void writeFederateSet(WordWriter out, FederateHandleSet set) {
    writeHandles(out, set.size(), set.handles());
  }

  static void writeAttributeValues(WordWriter out, SuppliedAttributes all) {
    try {
      out.word(all.size());
      for (int i = 0; i < all.size(); i++) {
        out.word(all.getHandle(i));
        out.bytes(all.getValueReference(i));
      }
    } catch (ArrayIndexOutOfBounds changed) {
      throw RAISER.internal("the attributes changed during the call", changed);
    }
  }

  static void writeParameterValues(WordWriter out, SuppliedParameters all) {
    try {
      out.word(all.size());
      for (int i = 0; i < all.size(); i++) {
        out.word(all.getHandle(i));
        out.bytes(all.getValueReference(i));
      }
    } catch (ArrayIndexOutOfBounds changed) {
      throw RAISER.internal("the parameters changed during the call", changed);
    }
  }

  static void writeRetraction(WordWriter out, EventRetractionHandle handle) {
    out.word(handle instanceof Retraction ? ((Retraction) handle).serial : 0);
    out.word(handle instanceof Retraction ? ((Retraction) handle).sender : 0);
  }

  /** Vendors' iterators disagree about isValid, and CERTI's throws at the end, so this counts. */
  private static void writeHandles(WordWriter out, int count, HandleIterator handles) {
    out.word(count);
    for (int i = 0; i < count; i++) {
      out.word(i == 0 ? handles.first() : handles.next());
    }
  }
}
