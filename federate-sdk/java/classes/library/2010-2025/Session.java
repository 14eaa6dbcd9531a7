package drc.hla.rti1516_2025;

import drc.hla.*;
import hla.rti1516_2025.*;
import hla.rti1516_2025.exceptions.*;
import hla.rti1516_2025.time.*;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * What the generated ambassador stands on: the core, and the little state that Java needs.
 *
 * <p>A parameter {@code declared} lists the exceptions of the calling method, as {@link Exceptions}
 * takes them.
 */
public abstract class Session {
  /** Whether a program keeps its ambassador must not decide when its connection ends. */
  private static final Set<Session> CONNECTED = ConcurrentHashMap.newKeySet();

  private static final String SWITCHING = " SaveInProgress RestoreInProgress ";

  final Core core = new Core(Edition.YEAR);
  final Transports transports = new Transports((RTIambassador) this);

  private final CountDownLatch firstJoin = new CountDownLatch(1);
  private volatile Callbacks callbacks;
  private volatile ImmediateThread immediate;
  private volatile Times times = Times.UNKNOWN;
  private volatile boolean isJoined;

  /** An evoke may begin before the connection that it takes callbacks from. */
  private final Delivery current = new Delivery() {
    @Override
    public void deliver(byte[] callback) throws Exception {
      callbacks.deliver(callback);
    }
  };

  Session() {}

  public boolean evokeCallback(double seconds) {
    return evoke(seconds, -1);
  }

  public boolean evokeMultipleCallbacks(double leastSeconds, double mostSeconds) {
    return evoke(leastSeconds, mostSeconds > 0 ? mostSeconds : 0);
  }

  public void enableCallbacks() {
    Exceptions.check(core.enableCallbacks(true), SWITCHING);
  }

  public void disableCallbacks() {
    Exceptions.check(core.enableCallbacks(false), SWITCHING);
  }

  public String getHLAversion() {
    return "IEEE 1516-" + Edition.YEAR;
  }

  public LogicalTimeFactory<?, ?> getTimeFactory() throws FederateNotExecutionMember, NotConnected {
    if (isJoined) {
      return times.factory;
    }
    if (CONNECTED.contains(this)) {
      throw new FederateNotExecutionMember("the type of time is known only after a join");
    }
    throw new NotConnected("the federate is not connected to an RTI");
  }

  final BodyReader call(BodyWriter out, String declared) {
    return Exceptions.check(core.call(out), declared);
  }

  final BodyReader open(
      FederateAmbassador federate, CallbackModel model, BodyWriter out, String declared) {
    if (federate == null) {
      throw Exceptions.RAISER.raise("RTIinternalError", "the federate ambassador is null");
    }
    if (model == null) {
      throw Exceptions.RAISER.raise("UnsupportedCallbackModel", "the callback model is null");
    }
    boolean isImmediate = model == CallbackModel.HLA_IMMEDIATE;
    Callbacks recipient = new Callbacks(this, federate);
    BodyReader in = Exceptions.check(core.connect(out, isImmediate), declared);
    CONNECTED.add(this);
    callbacks = recipient;
    immediate = isImmediate ? ImmediateThread.start(core, recipient) : null;
    return in;
  }

  final FederateHandle joined(BodyReader in, int field) {
    BodyReader result = in.message(field);
    FederateHandle handle = DrcFederateHandle.read(result, 1);
    times = Times.named(result.string(2));
    isJoined = true;
    firstJoin.countDown();
    if (immediate != null) {
      immediate.holdJvm();
    }
    return handle;
  }

  final void resigned() {
    isJoined = false;
    transports.forget();
    if (immediate != null) {
      immediate.releaseJvm();
    }
  }

  final void disconnected() {
    resigned();
    CONNECTED.remove(this);
  }

  final Modules modules() {
    Callbacks recipient = callbacks;
    return new Modules(recipient == null ? this : recipient.federate, CONNECTED.contains(this));
  }

  final Times times() {
    return times;
  }

  /** A callback in another thread can overtake the return of the join. */
  final Times awaitTimes() {
    if (times == Times.UNKNOWN) {
      try {
        firstJoin.await(10, TimeUnit.SECONDS);
      } catch (InterruptedException interrupt) {
        Thread.currentThread().interrupt();
      }
    }
    return times;
  }

  private boolean evoke(double leastSeconds, double mostSeconds) {
    Evocation evocation = new Evocation(core, current, Exceptions.RAISER);
    BodyReader refusal = BodyReader.ofEnvelope(evocation.run(leastSeconds, mostSeconds));
    Exceptions.check(refusal, " CallNotAllowedFromWithinCallback ");
    return evocation.hasMore();
  }
}
