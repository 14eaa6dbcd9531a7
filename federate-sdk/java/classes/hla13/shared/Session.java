package drc.hla.hla13;

import drc.hla.*;
import drc.hla.older.Connection;
import drc.hla.older.Vendor;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * What the ambassadors of both bindings stand on. The core has every rule of HLA 1.3.
 *
 * <p>A parameter {@code declared} lists the exceptions of the calling method, as {@link Raiser}
 * takes them.
 */
public abstract class Session extends Connection {
  private static final byte[] DATA_URL = "data:,".getBytes(StandardCharsets.US_ASCII);

  /** A plain tick returns after this long, even while callbacks come faster than it runs them. */
  private static final double LONGEST_TICK_SECONDS = 1;

  private final Raiser raiser;

  protected Session(Raiser raiser, Vendor vendor) {
    super(13, raiser, vendor);
    this.raiser = raiser;
  }

  /** The core answers this by itself, if the federate is joined. */
  public abstract String getOrderingName(int type) throws Exception;

  public abstract Object getRegion(int token) throws Exception;

  protected final WordReader call(WordWriter out, String declared) {
    return check(core.call(out.array, out.size), declared);
  }

  protected final int join(WordWriter out, Delivery recipient, String declared) {
    beginJoin(recipient);
    int federate = call(out, declared).word();
    endJoin(recipient);
    return federate;
  }

  protected final boolean drain() {
    return evoke(0, LONGEST_TICK_SECONDS);
  }

  /** Refuses null for a kind that has no invalid value, and so no exception of its own. */
  protected final <T> T required(T value, String parameter) {
    if (value == null) {
      throw raiser.internal(parameter + " is null", null);
    }
    return value;
  }

  /** The FED is a URL, or a string that names a file, a URL or a resource. */
  protected final void writeFed(WordWriter out, Object fed) {
    if (fed == null) {
      throw raiser.raise("CouldNotOpenFED", "the FED is null");
    }
    URL url = fed instanceof URL ? (URL) fed : Urls.locate(fed.toString(), this);
    if (url == null || url.getProtocol().equals("file") && url.getHost().isEmpty()) {
      out.text(url == null ? fed.toString() : url.toString());
      return;
    }
    byte[] content = Urls.read(url, raiser, "FED");
    byte[] designator = Arrays.copyOf(DATA_URL, DATA_URL.length + content.length);
    System.arraycopy(content, 0, designator, DATA_URL.length, content.length);
    out.bytes(designator);
  }

  @Override
  protected final void checkRefusal(byte[] response) {
    check(response, " ConcurrentAccessAttempted ");
  }

  @Override
  protected final void deliver(byte[] callback, Delivery recipient) throws Exception {
    WordReader in = new WordReader(callback);
    if (in.word() != 0) {
      recipient.deliver(callback);
      return;
    }
    String reason = in.text();
    try {
      getOrderingName(1);
    } catch (Exception notJoined) {
      left();
    }
    throw new Undeliverable(reason);
  }

  private WordReader check(byte[] response, String declared) {
    WordReader in = new WordReader(response);
    if (response != null && in.word() != 0) {
      throw raiser.raise(in.text(), in.text(), declared);
    }
    return in;
  }
}
