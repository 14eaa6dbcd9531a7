package drc.hla;

/** What came in place of a callback, in an edition that has none for it: a lost connection. */
public final class Undeliverable extends RuntimeException {
  private static final long serialVersionUID = 1;

  public Undeliverable(String reason) {
    super(reason);
  }
}
