package tests;

import java.nio.charset.StandardCharsets;

/** Drives the scripted core in the encoding of HLA 1.3, as hexadecimal text. */
public final class Words {
  public static void answer(String... result) {
    Script.answer(Check.bytes(words(0) + String.join("", result)));
  }

  public static void refuse(String exception, String reason) {
    Script.answer(Check.bytes(words(1) + ended(exception) + ended(reason)));
  }

  public static void callBack(int callback, String... arguments) {
    Script.callBack(Check.bytes(words(callback) + String.join("", arguments)));
  }

  public static void called(int service, String... arguments) {
    Check.equalBytes(Script.lastCall(), words(service) + String.join("", arguments));
  }

  public static String words(int... words) {
    StringBuilder text = new StringBuilder();
    for (int word : words) {
      text.append(String.format("%08x", Integer.reverseBytes(word)));
    }
    return text.toString();
  }

  public static String time(double time) {
    return String.format("%016x", Long.reverseBytes(Double.doubleToLongBits(time)));
  }

  public static String text(String text) {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    return words(bytes.length) + Check.hex(bytes);
  }

  /** A text or a tag from the core. */
  public static String ended(String text) {
    return text(text) + "00";
  }
}
