package drc.hla;

/**
 * Throws one edition's exceptions by name. Its methods never return, and their result lets the
 * caller write {@code throw}.
 */
public final class Raiser {
  private static final String INTERNAL = "RTIinternalError";

  private final Class<?> internalError;

  /** The other exceptions are in the package of this one. */
  public Raiser(Class<?> internalError) {
    this.internalError = internalError;
  }

  /** For an exception that the calling method declares. */
  public Error raise(String name, String details) {
    throw unchecked(make(name, details));
  }

  /**
   * {@code declared} has the names that the calling method declares, each between spaces. One that
   * the core knows by another name is written {@code Theirs=Ours}. Any other exception becomes an
   * RTIinternalError, which every service declares.
   */
  public Error raise(String name, String details, String declared) {
    if (name.equals(INTERNAL) || declared.contains(" " + name + " ")) {
      throw raise(name, details);
    }
    int alias = declared.indexOf(" " + name + "=");
    if (alias < 0) {
      throw internal(name + ": " + details, null);
    }
    int start = declared.indexOf('=', alias) + 1;
    throw raise(declared.substring(start, declared.indexOf(' ', start)), details);
  }

  /** The cause may be null. */
  public Error internal(String details, Throwable cause) {
    Exception error = make(INTERNAL, details);
    if (cause != null) {
      error.initCause(cause);
    }
    throw unchecked(error);
  }

  private Exception make(String name, String details) {
    try {
      String qualified = internalError.getName().replace(INTERNAL, name);
      Class<?> type = Class.forName(qualified, true, internalError.getClassLoader());
      return (Exception) type.getConstructor(String.class).newInstance(details);
    } catch (ReflectiveOperationException stripped) {
      // A tool that shrinks jars leaves out the exceptions that the program never names.
      return name.equals(INTERNAL) ? new IllegalStateException(details)
                                   : make(INTERNAL, name + ": " + details);
    }
  }

  @SuppressWarnings("unchecked")
  private static <T extends Exception> Error unchecked(Exception exception) throws T {
    throw(T) exception;
  }
}
