package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import hla.rti1516_2025.exceptions.RTIinternalError;

/**
 * Throws the standard's exceptions by name.
 *
 * <p>A parameter {@code declared} has the names that the calling method declares, each between
 * spaces. Any other becomes an RTIinternalError, which every service declares.
 */
final class Exceptions {
  private static final int EXCEPTION_DATA = 1;

  private Exceptions() {}

  static BodyReader check(BodyReader response, String declared) {
    if (response.number() == EXCEPTION_DATA) {
      throw raise(response.string(1), response.string(2), declared);
    }
    return response;
  }

  /** Never returns. Its result lets the caller write {@code throw}. */
  static Error raise(String name, String details, String declared) {
    throw raise(make(name, details, declared));
  }

  static Error raise(Exception checked) {
    return Exceptions.<RuntimeException>unchecked(checked);
  }

  private static Exception make(String name, String details, String declared) {
    if (name.equals("RTIinternalError")) {
      return new RTIinternalError(details);
    }
    if (declared.contains(" " + name + " ")) {
      try {
        Class<?> type = Class.forName("hla.rti1516_2025.exceptions." + name);
        return (Exception) type.getConstructor(String.class).newInstance(details);
      } catch (ReflectiveOperationException stripped) {
        // A tool that shrinks jars leaves out the exceptions that the program never names.
      }
    }
    return new RTIinternalError(name + ": " + details);
  }

  @SuppressWarnings("unchecked")
  private static <T extends Exception> Error unchecked(Exception exception) throws T {
    throw(T) exception;
  }
}
