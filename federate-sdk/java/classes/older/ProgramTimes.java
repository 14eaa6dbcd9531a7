package drc.hla.older;

/**
 * Turns one federate's times into the numbers of {@link Exact}, and back.
 *
 * <p>Programs cast the times that they get, so each is of the class that the program last gave.
 */
public abstract class ProgramTimes {
  private final Vendor vendor;
  private final int edition;
  private final Class<?> fallback;

  private volatile Class<?> federate;
  private volatile TimeClass times;
  private volatile TimeClass intervals;
  private volatile Number givenFinal;

  /** The fallback is our own class of times. */
  protected ProgramTimes(Vendor vendor, int edition, Class<?> fallback) {
    this.vendor = vendor;
    this.edition = edition;
    this.fallback = fallback;
  }

  protected abstract boolean isFinal(Object time);

  protected abstract Object makeFinal(TimeClass times) throws Exact.Refusal;

  /** Both are times, or both intervals. */
  protected abstract boolean areEqual(Object left, Object right);

  /** The samples come from the factories that the program passes to its join, and may be null. */
  public final void expect(Object federate, Object time, Object interval) throws Exact.Refusal {
    this.federate = federate.getClass();
    times = time == null ? times : TimeClass.of(time.getClass());
    intervals = interval == null ? intervals : TimeClass.of(interval.getClass());
  }

  public final Number timeValue(Object time) throws Exact.Refusal {
    TimeClass known = classOf(time, times);
    times = known;
    Number value = valueOf(time, known);
    if (!isFinal(time)) {
      return value;
    }
    givenFinal = value;
    return Exact.FINAL;
  }

  public final Number intervalValue(Object interval) throws Exact.Refusal {
    TimeClass known = classOf(interval, intervals);
    intervals = known;
    return valueOf(interval, known);
  }

  public final Object time(Number value) throws Exact.Refusal {
    TimeClass known = times();
    if (!Exact.FINAL.equals(value)) {
      return known.make(value);
    }
    return givenFinal == null ? makeFinal(known) : known.make(givenFinal);
  }

  public final Object interval(Number value) throws Exact.Refusal {
    if (intervals == null) {
      Class<?> type = sibling(times().type, "Time", "TimeInterval");
      intervals = TimeClass.of(type != null ? type : sibling(fallback, "Time", "TimeInterval"));
    }
    return intervals.make(value);
  }

  private TimeClass times() throws Exact.Refusal {
    if (times == null) {
      Class<?> type = intervals == null ? null : sibling(intervals.type, "Interval", "");
      type = type != null ? type : vendor.expectedTime(edition, federate);
      times = TimeClass.of(type != null ? type : fallback);
    }
    return times;
  }

  private static TimeClass classOf(Object given, TimeClass last) throws Exact.Refusal {
    return last != null && last.type == given.getClass() ? last : TimeClass.of(given.getClass());
  }

  private Number valueOf(Object given, TimeClass known) throws Exact.Refusal {
    Number value = known.read(given);
    if (!known.isOfVendor && !areEqual(given, known.make(value))) {
      throw new Exact.Refusal("the " + known.type.getName() + " " + given + " is more than the"
          + " number " + value + ", and the RTI's times are only numbers");
    }
    return value;
  }

  /** Every vendor names its class of intervals after its class of times. */
  private static Class<?> sibling(Class<?> type, String word, String replacement) {
    for (; type != null; type = type.getSuperclass()) {
      StringBuilder name = new StringBuilder(type.getName());
      int start = name.lastIndexOf(word);
      try {
        if (start >= 0) {
          name.replace(start, start + word.length(), replacement);
          return Class.forName(name.toString(), false, type.getClassLoader());
        }
      } catch (ClassNotFoundException | LinkageError absent) {
        // Its superclass may have one.
      }
    }
    return null;
  }
}
