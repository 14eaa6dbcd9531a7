package drc.hla.older;

/**
 * Converts times between the two kinds of number, and never rounds one. A time is a Long or a
 * Double, and {@link #FINAL} is the final time of any class.
 */
public final class Exact {
  public static final Double FINAL = Double.POSITIVE_INFINITY;

  private static final double PAST_LONGS = 0x1p63;

  /** A time that has no equal in the type that it is needed in, or a class that we cannot read. */
  public static final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    public Refusal(String reason) {
      super(reason);
    }
  }

  private Exact() {}

  public static double toDouble(Number time) throws Refusal {
    double value = time.doubleValue();
    if (time instanceof Long && (value == PAST_LONGS || (long) value != time.longValue())) {
      throw new Refusal("no double is exactly " + time + "; keep times below 2^53");
    }
    return value;
  }

  /** The holder is named in the refusal. */
  public static long toLong(Number time, String holder) throws Refusal {
    long value = time.longValue();
    if (time instanceof Double && (value == Long.MAX_VALUE || value != time.doubleValue())) {
      throw new Refusal(holder + " holds only whole times, and " + time + " is none");
    }
    return value;
  }
}
