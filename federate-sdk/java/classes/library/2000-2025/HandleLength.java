package drc.hla.rti1516_2025;

/**
 * The length of the RTI's handles of one kind, as long as all that were seen have had the same.
 *
 * <p>A factory is told where a handle begins in an array, but not where it ends.
 */
final class HandleLength {
  private static final int UNSEEN = 0;
  private static final int VARIED = -1;

  private volatile int length = UNSEEN;

  void note(byte[] handle) {
    int known = length;
    if (known != handle.length && known != VARIED && handle.length > 0) {
      length = known == UNSEEN ? handle.length : VARIED;
    }
  }

  int orElse(int unknown) {
    int known = length;
    return known > 0 ? known : unknown;
  }
}
