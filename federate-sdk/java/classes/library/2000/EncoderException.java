package drc.hla.rti1516;

/** The encoders of this edition declare no exception. */
final class EncoderException extends RuntimeException {
  private static final long serialVersionUID = 1;

  EncoderException(String message) {
    super(message);
  }

  EncoderException(String message, Throwable cause) {
    super(message, cause);
  }
}
