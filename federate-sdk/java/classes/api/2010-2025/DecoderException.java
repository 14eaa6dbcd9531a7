package hla.rti1516_2025.encoding;

public class DecoderException extends Exception {
  public DecoderException(String message) {
    super(message);
  }

  public DecoderException(String message, Throwable cause) {
    super(message, cause);
  }
}
