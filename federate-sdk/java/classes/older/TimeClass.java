package drc.hla.older;

import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;

/**
 * A class of times or of intervals that wraps one double or one long.
 *
 * <p>The standard's way into such a class is its encoding, but vendors' encodings differ, and
 * CERTI's throws. So this uses the constructor and the getter.
 */
public final class TimeClass {
  private static final String[] NAMES = {"Time", "Interval", "Value"};
  private static final int PROBE = 3;

  final Class<?> type;

  /** Whether its number is known to be all of its value. */
  final boolean isOfVendor;

  private final Constructor<?> constructor;
  private final boolean isWhole;
  private final Method getter;
  private final Field field;

  private TimeClass(Class<?> type, Constructor<?> constructor, Method getter, Field field) {
    this.type = type;
    this.constructor = constructor;
    this.getter = getter;
    this.field = field;
    isWhole = constructor.getParameterTypes()[0] == long.class;
    isOfVendor = Vendor.isOfAny((getter != null ? getter : field).getDeclaringClass());
  }

  static TimeClass of(Class<?> type) throws Exact.Refusal {
    for (Class<?> maker = type; maker != null; maker = maker.getSuperclass()) {
      for (Class<?> number : new Class<?>[] {double.class, long.class}) {
        for (String name : NAMES) {
          TimeClass found = find(type, maker, number, name);
          if (found != null) {
            return found;
          }
        }
      }
    }
    throw new Exact.Refusal("drc cannot read times of " + type + "\nhelp: the class needs a"
        + " constructor that takes a double or a long, and a getValue() that returns it");
  }

  /** Makes what vendors have for the final time. */
  public Object makeGreatest() throws Exact.Refusal {
    return construct(isWhole ? (Number) Long.MAX_VALUE : (Number) Double.MAX_VALUE);
  }

  public Object make(Number value) throws Exact.Refusal {
    if (isWhole) {
      return construct(Exact.toLong(value, type.getName()));
    }
    double wanted = Exact.toDouble(value);
    Object made = construct(wanted);
    if (read(made).doubleValue() != wanted) {
      // A class that counts fixed steps may truncate the very value that it gave out.
      made = construct(Math.nextUp(wanted));
      if (read(made).doubleValue() != wanted) {
        throw new Exact.Refusal(type.getName() + " cannot hold the time " + wanted + " exactly");
      }
    }
    return made;
  }

  Number read(Object time) throws Exact.Refusal {
    try {
      return (Number) (getter != null ? getter.invoke(time) : field.get(time));
    } catch (ReflectiveOperationException failure) {
      throw failed("read", failure);
    }
  }

  private Object construct(Number value) throws Exact.Refusal {
    try {
      return constructor.newInstance(value);
    } catch (ReflectiveOperationException failure) {
      throw failed("make", failure);
    }
  }

  private Exact.Refusal failed(String verb, Exception failure) {
    Throwable cause = failure.getCause() == null ? failure : failure.getCause();
    return new Exact.Refusal("cannot " + verb + " a " + type.getName() + ": " + cause);
  }

  private static TimeClass find(Class<?> type, Class<?> maker, Class<?> number, String name) {
    try {
      Constructor<?> constructor = opened(maker.getDeclaredConstructor(number));
      TimeClass found;
      try {
        found = new TimeClass(type, constructor, opened(maker.getMethod("get" + name)), null);
      } catch (NoSuchMethodException noGetter) {
        Field field = maker.getField(Character.toLowerCase(name.charAt(0)) + name.substring(1));
        found = new TimeClass(type, constructor, null, opened(field));
      }
      // The getter must speak the constructor's unit.
      Number probe = found.isWhole ? (Number) (long) PROBE : (Number) (double) PROBE;
      return probe.equals(found.read(found.construct(probe))) ? found : null;
    } catch (ReflectiveOperationException | Exact.Refusal | RuntimeException notThisWay) {
      return null;
    }
  }

  private static <T extends AccessibleObject> T opened(T member) {
    try {
      member.setAccessible(true);
    } catch (RuntimeException closedModule) {
      // What is public can still be used.
    }
    return member;
  }
}
