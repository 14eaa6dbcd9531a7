package drc.hla.older;

import drc.hla.Raiser;
import drc.hla.Urls;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;

/**
 * The RTI that a program was written for. HLA 1.3 and IEEE 1516-2000 leave two things to it: the
 * class of times, and whether callbacks wait for a tick.
 */
public enum Vendor {
  PORTICO("org.portico.", "impl.hla13.types.DoubleTime", "impl.hla1516.types.DoubleTime"),
  CERTI("certi.", "rti.impl.CertiLogicalTime", null),
  PITCH("se.pitch.", "prti.LogicalTimeDouble", "prti1516.LogicalTimeDouble"),
  OPEN_HLA("net.sf.ohla.", "rti.hla.rti.Integer64Time", "rti.hla.rti1516.Integer64Time"),
  UNKNOWN("drc.hla.", null, null);

  private static final String CALLBACKS = "DRC_CALLBACKS";

  private static volatile Vendor noted = UNKNOWN;

  private final String prefix;
  private final String timeOf13;
  private final String timeOf2000;

  Vendor(String prefix, String timeOf13, String timeOf2000) {
    this.prefix = prefix;
    this.timeOf13 = timeOf13;
    this.timeOf2000 = timeOf2000;
  }

  /** The vendor of the class that the program named, if any, or else the one whose jar it has. */
  public static Vendor of(String className, int edition) {
    for (Vendor vendor : values()) {
      if (className != null && className.startsWith(vendor.prefix)) {
        return vendor;
      }
    }
    for (Vendor vendor : values()) {
      Class<?> time = vendor.timeClass(edition);
      if (time != null && !StandIn.class.isAssignableFrom(time)) {
        return vendor;
      }
    }
    return className == null ? noted : UNKNOWN;
  }

  /** Says that the program uses a stand-in for one of this vendor's classes. */
  public void note() {
    noted = this;
  }

  /** Pitch's RTIs run callbacks in a thread of their own, so programs for them never tick. */
  public boolean hasImmediateCallbacks(Raiser raiser) {
    String wish = System.getenv(CALLBACKS);
    if (wish == null || wish.isEmpty()) {
      return this == PITCH;
    }
    if (!wish.equals("immediate") && !wish.equals("evoked")) {
      throw raiser.internal(
          CALLBACKS + " is `" + wish + "`; set it to `immediate` or `evoked`", null);
    }
    return wish.equals("immediate");
  }

  static boolean isOfAny(Class<?> type) {
    for (Vendor vendor : values()) {
      if (type.getName().startsWith(vendor.prefix)) {
        return true;
      }
    }
    return false;
  }

  /** The class that a federate expects before it has given a time, or null if none is at hand. */
  Class<?> expectedTime(int edition, Class<?> federate) {
    String code = codeOf(federate);
    Class<?> any = null;
    for (Vendor vendor : values()) {
      Class<?> time = vendor.timeClass(edition);
      if (time != null && code.contains(time.getName().replace('.', '/'))) {
        return time;
      }
      any = time != null && (any == null || vendor == this) ? time : any;
    }
    return any;
  }

  private Class<?> timeClass(int edition) {
    String name = edition == 13 ? timeOf13 : timeOf2000;
    try {
      return name == null ? null
                          : Class.forName(prefix + name, false, Vendor.class.getClassLoader());
    } catch (ClassNotFoundException | LinkageError absent) {
      return null;
    }
  }

  /** The files of a class and its superclasses, which name each class that they cast to. */
  private static String codeOf(Class<?> type) {
    StringBuilder code = new StringBuilder();
    for (; type != null && type != Object.class; type = type.getSuperclass()) {
      String file = "/" + type.getName().replace('.', '/') + ".class";
      try (InputStream in = type.getResourceAsStream(file)) {
        code.append(in == null ? "" : new String(Urls.readAll(in), StandardCharsets.ISO_8859_1));
      } catch (IOException unreadable) {
        // The other signs decide.
      }
    }
    return code.toString();
  }
}
