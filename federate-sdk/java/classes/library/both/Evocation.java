package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import drc.hla.Core;
import hla.rti1516_2025.exceptions.RTIinternalError;

/** One call of evokeCallback or evokeMultipleCallbacks. */
final class Evocation implements Runnable {
  private final Session session;
  private double leastSeconds;
  private double mostSeconds;
  private boolean hasMore;

  Evocation(Session session) {
    this.session = session;
  }

  boolean run(double leastSeconds, double mostSeconds) {
    this.leastSeconds = leastSeconds > 0 ? leastSeconds : 0;
    this.mostSeconds = mostSeconds;
    // The core knows a callback's thread by the system's thread, which a virtual one may leave.
    if (Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread")) {
      Core.runPinned(this);
    } else {
      run();
    }
    return hasMore;
  }

  @Override
  public void run() {
    Core core = session.core;
    Exceptions.check(
        core.beginEvoke(leastSeconds, mostSeconds), " CallNotAllowedFromWithinCallback ");
    try {
      for (BodyReader callback; (callback = core.nextCallback()) != null;) {
        session.callbacks().deliver(callback.number(), callback);
      }
    } catch (Exception failure) {
      throw Exceptions.raise(new RTIinternalError("a callback threw " + failure, failure));
    } finally {
      hasMore = core.endCallbacks();
    }
  }
}
