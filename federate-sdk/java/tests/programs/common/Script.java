package tests;

import java.nio.charset.StandardCharsets;

/** Drives scripted_core.cpp, and builds bodies as hexadecimal text. */
public final class Script {
  static native void answer(byte[] response);

  static native void callBack(byte[] callback);

  public static native byte[] lastCall();

  public static native int openEvokes();

  /** The next call gets this result. */
  public static void answer(String result) {
    answer(Check.bytes(field(2, result)));
  }

  public static void refuse(String exception, String details) {
    answer(Check.bytes(field(1, text(1, exception), text(2, details))));
  }

  public static void callBack(int callback, String... fields) {
    callBack(Check.bytes(field(callback, fields)));
  }

  public static void called(int service, String... fields) {
    Check.equalBytes(lastCall(), field(service, fields));
  }

  public static String field(int number, String... parts) {
    String content = String.join("", parts).replace(" ", "");
    return varint(number << 3 | 2) + varint(content.length() / 2) + content;
  }

  /** A handle or a time. */
  public static String data(int number, String bytes) {
    return field(number, field(1, bytes));
  }

  public static String text(int number, String text) {
    return field(number, Check.hex(text.getBytes(StandardCharsets.UTF_8)));
  }

  public static String number(int number, int value) {
    return varint(number << 3) + varint(value);
  }

  private static String varint(int value) {
    return value < 128 ? String.format("%02x", value)
                       : String.format("%02x", value % 128 + 128) + varint(value / 128);
  }
}
