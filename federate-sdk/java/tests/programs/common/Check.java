package tests;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Objects;

/** Runs each public method of the classes that it is given, on an instance of its own. */
public final class Check {
  public interface Action {
    void run() throws Exception;
  }

  public static void main(String[] names) throws Exception {
    for (String name : names) {
      Class<?> type = Class.forName("tests." + name);
      Method[] methods = type.getMethods();
      Arrays.sort(methods, Comparator.comparing(Method::getName));
      int count = 0;
      for (Method method : methods) {
        if (method.getDeclaringClass() == type) {
          method.invoke(type.getConstructor().newInstance());
          count++;
        }
      }
      equal(count > 0, true);
    }
  }

  public static void equal(Object actual, Object expected) {
    if (!Objects.equals(actual, expected)) {
      throw new AssertionError("expected " + expected + ", but got " + actual);
    }
  }

  public static void equalBytes(byte[] actual, String expected) {
    equal(hex(actual), expected.replace(" ", ""));
  }

  public static <T extends Exception> T raises(Class<T> type, Action action) {
    try {
      action.run();
    } catch (Exception thrown) {
      if (thrown.getClass() != type) {
        throw new AssertionError("expected " + type, thrown);
      }
      return type.cast(thrown);
    }
    throw new AssertionError("expected " + type);
  }

  public static String hex(byte[] bytes) {
    StringBuilder text = new StringBuilder();
    for (byte each : bytes) {
      text.append(Character.forDigit(each >> 4 & 15, 16)).append(Character.forDigit(each & 15, 16));
    }
    return text.toString();
  }

  public static byte[] bytes(String hex) {
    String digits = hex.replace(" ", "");
    byte[] bytes = new byte[digits.length() / 2];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) Integer.parseInt(digits.substring(2 * i, 2 * i + 2), 16);
    }
    return bytes;
  }
}
