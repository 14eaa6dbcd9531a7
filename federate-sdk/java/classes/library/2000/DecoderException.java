package drc.hla.rti1516;

/** The encoders of this edition declare no exception. */
final class DecoderException extends RuntimeException {
  private static final long serialVersionUID = 1;

  DecoderException(String message) {
    super(message);
  }

  DecoderException(String message, Throwable cause) {
    super(message, cause);
  }
}
