package drc.hla.rti1516;

import drc.hla.*;
import drc.hla.older.Connection;
import drc.hla.older.Vendor;
import hla.rti1516.*;

/**
 * What the generated ambassador stands on: the core, and the little state that Java needs.
 *
 * <p>A parameter {@code declared} lists the exceptions of the calling method, as {@link Raiser}
 * takes them.
 */
public abstract class Session extends Connection {
  private static final String SWITCHING = " SaveInProgress RestoreInProgress ";

  final Vendor vendor;
  final Transports transports = new Transports(this);

  private final Times times;

  Session(Vendor vendor) {
    super(Edition.YEAR, Exceptions.RAISER, vendor);
    this.vendor = vendor;
    times = new Times(vendor);
  }

  public boolean evokeCallback(double seconds) {
    requireJoined();
    return evokeOne(seconds);
  }

  public boolean evokeMultipleCallbacks(double leastSeconds, double mostSeconds) {
    requireJoined();
    return evoke(leastSeconds, mostSeconds);
  }

  public void enableCallbacks() {
    requireJoined();
    Exceptions.check(core.enableCallbacks(true), SWITCHING);
  }

  public void disableCallbacks() {
    requireJoined();
    Exceptions.check(core.enableCallbacks(false), SWITCHING);
  }

  public String getHLAversion() {
    return "1516.1.5";
  }

  /** The RTI's handle of a transportation type. */
  abstract byte[] transportationHandle(String name);

  final BodyReader call(BodyWriter out, String declared) {
    return Exceptions.check(core.call(out), declared);
  }

  final BodyReader join(FederateAmbassador federate, MobileFederateServices services,
      BodyWriter out, String declared) {
    Arguments.require(federate, "the federate ambassador");
    Callbacks recipient = new Callbacks(this, federate);
    if (!isJoined()) {
      times.expect(federate, services);
    }
    beginJoin(recipient);
    BodyReader in = call(out, declared);
    endJoin(recipient);
    return in;
  }

  final FederateHandle joined(BodyReader in, int field) {
    BodyReader result = in.message(field);
    FederateHandle handle = DrcFederateHandle.read(result, 1);
    times.joined(result.string(2));
    return handle;
  }

  final void resigned() {
    left();
    transports.forget();
  }

  final void lost(String reason) {
    resigned();
    throw new Undeliverable("the connection to the RTI is lost: " + reason);
  }

  final Modules modules() {
    return new Modules(this, true);
  }

  final Times times() {
    return times;
  }

  final Times awaitTimes() {
    return times;
  }

  @Override
  protected final void checkRefusal(byte[] response) {
    Exceptions.check(BodyReader.ofEnvelope(response), " ");
  }

  @Override
  protected final void deliver(byte[] callback, Delivery recipient) throws Exception {
    if (recipient == null) {
      lost(BodyReader.ofEnvelope(callback).string(1));
    }
    recipient.deliver(callback);
  }

  private void requireJoined() {
    if (!isJoined()) {
      throw Exceptions.RAISER.raise("FederateNotExecutionMember", "join a federation first");
    }
  }
}
