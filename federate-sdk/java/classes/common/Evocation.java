package drc.hla;

/** One evoke, or one tick. */
public final class Evocation implements Runnable {
  private final Core core;
  private final Delivery callbacks;
  private final Raiser raiser;
  private double leastSeconds;
  private double mostSeconds;
  private byte[] refusal;
  private boolean hasMore;

  public Evocation(Core core, Delivery callbacks, Raiser raiser) {
    this.core = core;
    this.callbacks = callbacks;
    this.raiser = raiser;
  }

  /** Takes one callback if mostSeconds is negative. Returns the core's refusal, or null. */
  public byte[] run(double leastSeconds, double mostSeconds) {
    this.leastSeconds = leastSeconds > 0 ? leastSeconds : 0;
    this.mostSeconds = mostSeconds;
    // The core knows a callback's thread by the system's thread, which a virtual one may leave.
    if (Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread")) {
      Core.runPinned(this);
    } else {
      run();
    }
    return refusal;
  }

  public boolean hasMore() {
    return hasMore;
  }

  @Override
  public void run() {
    refusal = core.beginEvoke(leastSeconds, mostSeconds);
    if (refusal != null) {
      return;
    }
    try {
      for (byte[] callback; (callback = core.nextCallback()) != null;) {
        callbacks.deliver(callback);
      }
    } catch (Undeliverable failure) {
      throw raiser.internal(failure.getMessage(), null);
    } catch (Exception failure) {
      throw raiser.internal("a callback threw " + failure, failure);
    } finally {
      hasMore = core.endCallbacks();
    }
  }
}
