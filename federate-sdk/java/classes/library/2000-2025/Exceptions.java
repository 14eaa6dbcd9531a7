package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import drc.hla.Raiser;
import hla.rti1516_2025.exceptions.RTIinternalError;

/** Throws the exception that a response holds. */
final class Exceptions {
  static final Raiser RAISER = new Raiser(RTIinternalError.class);

  private static final int EXCEPTION_DATA = 1;

  private Exceptions() {}

  /** {@link Raiser} says what {@code declared} is. */
  static BodyReader check(BodyReader response, String declared) {
    if (response.number() == EXCEPTION_DATA) {
      throw RAISER.raise(response.string(1), response.string(2), declared);
    }
    return response;
  }
}
