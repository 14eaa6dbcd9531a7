package drc.hla.older;

import drc.hla.*;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** An ambassador's link to the core, in an edition that has no connect and no disconnect. */
public abstract class Connection {
  /** The collector must not decide when a connection ends. */
  private static final Queue<Connection> ALL = new ConcurrentLinkedQueue<>();

  protected final Core core;

  private final Raiser raiser;
  private final boolean isImmediate;
  private volatile ImmediateThread immediate;
  private volatile Delivery callbacks;
  private volatile boolean isJoined;

  private final Delivery current = new Delivery() {
    @Override
    public void deliver(byte[] callback) throws Exception {
      Connection.this.deliver(callback, callbacks);
    }
  };

  protected Connection(int edition, Raiser raiser, Vendor vendor) {
    this.raiser = raiser;
    isImmediate = vendor.hasImmediateCallbacks(raiser);
    try {
      core = new Core(edition);
    } catch (UnsatisfiedLinkError failure) {
      throw raiser.internal(failure.getMessage(), null);
    }
    ALL.add(this);
  }

  /** Throws the exception in the response to a connect or an evoke, which may be null. */
  protected abstract void checkRefusal(byte[] response);

  /** The recipient is null before the first join, when only the loss of the link can come. */
  protected abstract void deliver(byte[] callback, Delivery recipient) throws Exception;

  /** Comes before a create, a destroy or a join, at which the core would connect for evokes. */
  protected final void connectIfImmediate() {
    if (!isImmediate) {
      return;
    }
    synchronized (current) {
      if (immediate == null || !immediate.isAlive()) {
        checkRefusal(core.connectImmediate());
        immediate = ImmediateThread.start(core, current);
      }
    }
  }

  /** Comes before a join, whose return an immediate callback can overtake. */
  protected final void beginJoin(Delivery recipient) {
    if (!isJoined) {
      callbacks = recipient;
    }
  }

  protected final void endJoin(Delivery recipient) {
    callbacks = recipient;
    isJoined = true;
    if (immediate != null) {
      immediate.holdJvm();
    }
  }

  protected final void left() {
    isJoined = false;
    if (immediate != null) {
      immediate.releaseJvm();
    }
  }

  protected final boolean isJoined() {
    return isJoined;
  }

  protected final boolean evokeOne(double leastSeconds) {
    return runCallbacks(leastSeconds, -1);
  }

  protected final boolean evoke(double leastSeconds, double mostSeconds) {
    return runCallbacks(leastSeconds, mostSeconds > 0 ? mostSeconds : 0);
  }

  private boolean runCallbacks(double leastSeconds, double mostSeconds) {
    Evocation evocation = new Evocation(core, current, raiser);
    checkRefusal(evocation.run(leastSeconds, mostSeconds));
    return evocation.hasMore();
  }
}
